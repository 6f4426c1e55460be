//go:build linux

package devicetest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
)

// Do makes a call on the device's link, and fails the test on an error.
func Do[Request, Response any](t testing.TB, d *Device, call link.Call[Request, Response], request Request) Response {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), waitTimeout)
	defer cancel()
	response, err := call.Do(ctx, d.Session(), request)
	if err != nil {
		t.Fatalf("%s: %v", call, err)
	}
	return response
}

// Install installs an APK or a source manifest, with a behaviour profile unless that is empty.
func (d *Device) Install(t testing.TB, file []byte, profileYAML string) {
	t.Helper()
	app, err := manifest.Parse(bytes.NewReader(file), int64(len(file)), manifest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	request := link.InstallRequest{Package: app.Package, Archive: app.Archive}
	if profileYAML != "" {
		request.Profile, err = profile.Parse([]byte(profileYAML), &app.Package)
		if err != nil {
			t.Fatal(err)
		}
	}
	Do(t, d, link.Install, request)
}

// Launch starts a package or a "package/.Class", and waits for all activities to settle. A failed launch does not fail the test.
func (d *Device) Launch(t testing.TB, target string, mode android.LaunchState) android.Launch {
	t.Helper()
	intent := android.Intent{Package: target}
	if component, err := android.ParseComponent(target); err == nil {
		intent = android.Intent{Component: component}
	}
	return Do(t, d, link.Launch, link.LaunchRequest{Intent: intent, Mode: mode, Settle: true}).Launch
}

// Output is a shell command's output and exit status.
type Output struct {
	Stdout, Stderr string
	Status         int
}

// Run runs a command in the device's shell, as adb does, with that standard input.
func (d *Device) Run(t testing.TB, command string, stdin []byte) Output {
	t.Helper()
	output, err := d.run(t.Context(), command, stdin)
	if err != nil {
		t.Fatalf("%s: %v, after %+v", command, err, output)
	}
	return output
}

// Shell runs a command and returns its standard output. A nonzero status fails the test.
func (d *Device) Shell(t testing.TB, command string) string {
	t.Helper()
	output := d.Run(t, command, nil)
	if output.Status != 0 {
		t.Fatalf("%s: %+v", command, output)
	}
	return output.Stdout
}

// Root makes later commands run as root, as `adb root` does.
func (d *Device) Root(t testing.TB) {
	t.Helper()
	stream, err := d.openADB(t.Context(), "root:")
	if err == nil {
		defer stream.Close()
		_, err = io.Copy(io.Discard, stream)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func (d *Device) openADB(ctx context.Context, service string) (io.ReadWriteCloser, error) {
	stream, err := d.Session().Open(ctx, adbwire.StreamName(d.lastStream.Add(1), service))
	if err != nil {
		return nil, err
	}
	if err := errors.Join(stream.SetDeadline(time.Now().Add(waitTimeout)), adbwire.ReadStatus(stream)); err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return stream, nil
}

func (d *Device) run(ctx context.Context, command string, stdin []byte) (Output, error) {
	stream, err := d.openADB(ctx, "shell,v2,raw:"+command)
	if err != nil {
		return Output{}, err
	}
	defer stream.Close()
	go func() {
		// Errors are ignored, because a command may exit without reading its input.
		_ = adbwire.Copy(adbwire.FrameWriter{To: stream, Kind: adbwire.Stdin}, bytes.NewReader(stdin))
		_ = adbwire.WriteFrame(stream, adbwire.CloseStdin, nil)
	}()
	var frames [adbwire.Exit + 1]strings.Builder
	err = adbwire.ReadFrames(stream, func(kind adbwire.Frame, data io.Reader) error {
		_, err := io.Copy(&frames[kind], data)
		if kind == adbwire.Exit {
			return io.EOF
		}
		return err
	})
	output := Output{Stdout: frames[adbwire.Stdout].String(), Stderr: frames[adbwire.Stderr].String()}
	if status := frames[adbwire.Exit].String(); status != "" {
		output.Status, err = int(status[0]), nil
	}
	return output, err
}

// Log returns the main, system and crash buffers, as "tag: message" lines.
func (d *Device) Log(t testing.TB) string {
	t.Helper()
	log, err := d.readLog(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func (d *Device) readLog(ctx context.Context, tail int) (string, error) {
	session := d.Session()
	if session == nil {
		return "", errors.New("the device never dialled")
	}
	var log strings.Builder
	err := link.Logs.Follow(ctx, session, link.LogRequest{Tail: tail}, func(entries []android.LogEntry) error {
		for _, e := range entries {
			fmt.Fprintf(&log, "%s: %s\n", e.Tag, e.Message)
		}
		return nil
	})
	return log.String(), err
}

// AwaitLog returns the first entry, old or new, whose "tag: message" contains text.
func (d *Device) AwaitLog(t testing.TB, text string) android.LogEntry {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), waitTimeout)
	defer cancel()
	var found android.LogEntry
	errFound := errors.New("found")
	err := link.Logs.Follow(ctx, d.Session(), link.LogRequest{Follow: true}, func(entries []android.LogEntry) error {
		for _, found = range entries {
			if strings.Contains(found.Tag+": "+found.Message, text) {
				return errFound
			}
		}
		return nil
	})
	if !errors.Is(err, errFound) {
		t.Fatalf("the log never said %q: %v", text, err)
	}
	return found
}
