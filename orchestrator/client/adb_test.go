package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// shellClient returns a client of a fake controller whose shell answers each frame with respond, until respond fails.
func shellClient(t *testing.T, respond func(kind adbwire.Frame, data []byte, out io.Writer) error) *client.Client {
	return clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		equal(t, "the request", r.URL.Path+" "+r.Header.Get("Upgrade")+" "+string(body), `/v1/devices/d/shell adb-shell-v2 {"command":"c"}`)
		conn, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		fmt.Fprintf(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: %s\r\n\r\n", api.ShellProtocol)
		_ = adbwire.ReadFrames(buffered, func(kind adbwire.Frame, frame io.Reader) error {
			data, _ := io.ReadAll(frame)
			return respond(kind, data, conn)
		})
	})
}

var command = api.ShellRequest{Command: "c"}

func TestShellCarriesTheStreamsAndTheStatus(t *testing.T) {
	c := shellClient(t, func(kind adbwire.Frame, data []byte, out io.Writer) error {
		if kind == adbwire.Stdin {
			return adbwire.WriteFrame(out, adbwire.Stdout, data)
		}
		return errors.Join(adbwire.WriteFrame(out, adbwire.Stderr, []byte("done")), adbwire.WriteFrame(out, adbwire.Exit, []byte{200}))
	})
	input := strings.Repeat("input ", 200_000)
	var stdout, stderr strings.Builder
	status, err := c.Shell(t.Context(), "d", command, client.ShellIO{Stdin: strings.NewReader(input), Stdout: &stdout, Stderr: &stderr})
	if err != nil || status != 200 || stdout.String() != input || stderr.String() != "done" {
		t.Errorf("got %d, %v, %d bytes of output and the errors %q", status, err, stdout.Len(), &stderr)
	}
	if status, err := c.Shell(t.Context(), "d", command, client.ShellIO{}); err != nil || status != 200 {
		t.Errorf("without streams: got %d, %v", status, err)
	}
}

func TestShellSendsTheTerminalsSize(t *testing.T) {
	c := shellClient(t, func(kind adbwire.Frame, data []byte, out io.Writer) error {
		if kind != adbwire.WindowSize {
			return nil
		}
		return errors.Join(adbwire.WriteFrame(out, adbwire.Stdout, data), adbwire.WriteFrame(out, adbwire.Exit, []byte{0}))
	})
	sizes := make(chan client.TerminalSize, 1)
	sizes <- client.TerminalSize{Rows: 24, Columns: 80}
	silent, typing := io.Pipe() // Shell must return while a read of its input is blocked
	defer typing.Close()
	var stdout strings.Builder
	check(t, errorOf(c.Shell(t.Context(), "d", command, client.ShellIO{Stdin: silent, Stdout: &stdout, Sizes: sizes})))
	equal(t, "the size", stdout.String(), "24x80,0x0")
}

func TestShellWithoutAnExitStatusFails(t *testing.T) {
	cutOff := shellClient(t, func(adbwire.Frame, []byte, io.Writer) error { return io.EOF })
	wantError(t, errorOf(cutOff.Shell(t.Context(), "d", command, client.ShellIO{})), "cut off")
	wantError(t, errorOf(answering(t, 200, "").Shell(t.Context(), "d", command, client.ShellIO{})), "not upgraded")

	ctx, cancel := context.WithCancel(t.Context())
	hung := shellClient(t, func(adbwire.Frame, []byte, io.Writer) error {
		cancel()
		return nil
	})
	if _, err := hung.Shell(ctx, "d", command, client.ShellIO{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a canceled shell gave %v", err)
	}
}
