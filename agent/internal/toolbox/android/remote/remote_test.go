//go:build linux

package remote

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// forward sends a shell command to the named service. The only running service is
// "toy", and it answers with serve. The result is what was printed, followed by the exit status.
func forward(t *testing.T, name, outputPath string, serve func(c *shellcmd.Call, server *binder.Process) error) string {
	Domain = fmt.Sprintf("remote-test-%x", rand.Uint64())
	server, manager := binder.OpenContextManager(Domain, 1, ipc.IServiceManager)
	defer server.Close()
	toy := server.NewStub("test.IToy")
	binder.ShellCommand.Handle(toy, shellcmd.Handler(func(c *shellcmd.Call) error { return serve(c, server) }, nil))
	ipc.CheckService.Handle(manager, func(_ context.Context, name string) (binder.Binder, error) {
		return map[string]binder.Binder{"toy": toy}[name], nil
	})
	transcript, err := os.Create(filepath.Join(t.TempDir(), "transcript"))
	if err := errors.Join(err, server.Listen()); err != nil {
		t.Fatal(err)
	}
	defer transcript.Close()
	streams := command.Streams{Out: transcript, Err: transcript}
	if outputPath != "" {
		streams.Out, err = os.OpenFile(outputPath, os.O_WRONLY, 0)
		if err != nil {
			t.Fatal(err)
		}
		defer streams.Out.Close()
	}
	cmd := command.Command{Name: "cmd", Run: Run(func(c *Client) error {
		_, err := c.Forward(binder.ShellCommand, name, nil)
		return err
	})}
	status := cmd.Invoke(nil, streams)
	printed, err := os.ReadFile(transcript.Name())
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(string(printed), status)
}

func TestErrorsAreReportedAsCmdDoes(t *testing.T) {
	const exception = "\nException occurred while executing:\njava.lang."
	for thrown, want := range map[error]string{
		nil:                                     "0",
		shellcmd.Exit(3):                        "3",
		binder.Errorf(binder.Security, "no"):    "Security exception: no\n\njava.lang.SecurityException: no\n255",
		binder.Errorf(binder.NotFound, "100%%"): exception + "IllegalArgumentException: 100%\n255",
		binder.Errorf(binder.Unsupported, "none"): exception + "UnsupportedOperationException: none\n255",
		errors.New("disk"):                        exception + "IllegalStateException: disk\n255",
	} {
		got := forward(t, "toy", "", func(c *shellcmd.Call, _ *binder.Process) error {
			c.Println("out")
			c.Errorf("err")
			c.Println("out")
			return thrown
		})
		if got != "out\nerr\nout\n"+want {
			t.Errorf("%v: got %q, want %q after the output", thrown, got, want)
		}
	}
}

func TestAMissingService(t *testing.T) {
	if got := forward(t, "other", "", nil); got != "cmd: Can't find service: other\n20" {
		t.Errorf("got %q", got)
	}
}

func TestOutputBeforeAServiceDiesIsKept(t *testing.T) {
	got := forward(t, "toy", "", func(c *shellcmd.Call, server *binder.Process) error {
		c.Println("Starting")
		err := c.Flush()
		server.Close()
		return err
	})
	if got != "Starting\ncmd: Failure calling service toy: Broken pipe (32)\n2" {
		t.Errorf("got %q", got)
	}
}

func TestLargeOutput(t *testing.T) {
	text := strings.Repeat("a line\n", binder.MaxTransaction/2)
	if got := forward(t, "toy", "", func(c *shellcmd.Call, _ *binder.Process) error { c.Print(text); return nil }); got != text+"0" {
		t.Errorf("%d of %d bytes arrived", len(got)-1, len(text))
	}
}

func TestAFailedWriteIsTheCommandsOwnError(t *testing.T) {
	got := forward(t, "toy", "/dev/full", func(c *shellcmd.Call, _ *binder.Process) error { c.Print("text"); return nil })
	if got != "cmd: /dev/full: No space left on device\n1" {
		t.Errorf("got %q", got)
	}
}
