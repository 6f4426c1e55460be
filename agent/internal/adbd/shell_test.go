//go:build linux

package adbd

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

type shellResult struct {
	stdout, stderr string
	status         int
}

func (s *testStream) writeFrame(kind adbwire.Frame, data string) {
	s.t.Helper()
	must(s.t, adbwire.WriteFrame(s, kind, []byte(data)))
}

// readResult reads shell v2 frames until the stream ends. The status is -1 if none came.
func (s *testStream) readResult() shellResult {
	s.t.Helper()
	var frames [adbwire.Exit + 1]strings.Builder
	err := adbwire.ReadFrames(s, func(kind adbwire.Frame, data io.Reader) error {
		_, err := io.Copy(&frames[kind], data)
		return err
	})
	if !errors.Is(err, io.EOF) {
		s.t.Fatal(err)
	}
	result := shellResult{frames[adbwire.Stdout].String(), frames[adbwire.Stderr].String(), -1}
	if status := frames[adbwire.Exit].String(); len(status) == 1 {
		result.status = int(status[0])
	}
	return result
}

func TestShellV2ReportsOutputAndStatus(t *testing.T) {
	t.Setenv(bootenv.Secret, "secret")
	t.Setenv("HOME", "/inherited")
	t.Setenv("KEPT", "kept")
	d := newTestDaemon(t)
	for service, want := range map[string]shellResult{
		"shell,v2,raw:echo out; echo err >&2; exit 3": {"out\n", "err\n", 3},
		"shell,v2,pty:echo out; echo err >&2; exit 3": {"out\r\nerr\r\n", "", 3},
		"shell,v2:kill -9 $$":                         {"", "", 128 + 9},
		"shell,v2:test -t 0":                          {"", "", 1},
		"shell,v2,pty:test -t 0":                      {"", "", 0},
		"shell,v2:printf 'a:b,\\000\\377'":            {"a:b,\x00\xff", "", 0},

		"shell,v2,TERM=vt100:echo $TERM $HOME $PWD $KEPT [$" + bootenv.Secret + "]": {"vt100 / / kept []\n", "", 0},
	} {
		expect(t, d.open(service).readResult(), want)
	}
}

func TestShellV1AndExecMergeTheStreamsWithoutFrames(t *testing.T) {
	d := newTestDaemon(t)
	for _, service := range []string{"shell:", "exec:"} {
		expect(t, d.open(service+"echo out; echo err >&2; exit 3").readAll(), "out\nerr\n")
	}
	s := d.open("exec:cat")
	s.write("raw\r\n\x00")
	expect(t, s.read(6), "raw\r\n\x00")
	must(t, s.CloseWrite())
	s.awaitServed()
}

func TestLargeInputComesBackIntact(t *testing.T) {
	s := newTestDaemon(t).open("shell,v2:cat")
	input := strings.Repeat("0123456789\x00\r\n", 200_000)
	go func() {
		_ = adbwire.WriteFrame(s, adbwire.Stdin, []byte(input))
		_ = adbwire.WriteFrame(s, adbwire.CloseStdin, nil)
	}()
	expect(t, s.readResult(), shellResult{stdout: input})
}

func TestUnknownFramesAndInputAfterItsEndAreIgnored(t *testing.T) {
	s := newTestDaemon(t).open("shell,v2:cat")
	s.writeFrame(99, "unknown")
	s.writeFrame(adbwire.WindowSize, "24x80,0x0")
	s.writeFrame(adbwire.Stdin, "kept")
	s.writeFrame(adbwire.CloseStdin, "")
	s.writeFrame(adbwire.Stdin, "dropped")
	expect(t, s.readResult(), shellResult{stdout: "kept"})
}

func TestAnInteractiveShellGetsATerminalOfTheClientsSize(t *testing.T) {
	testenv.Tool(t, "stty")
	s := newTestDaemon(t).open("shell,v2:")
	s.writeFrame(adbwire.WindowSize, "31x97,0x0")
	s.writeFrame(adbwire.WindowSize, "nonsense")
	s.writeFrame(adbwire.Stdin, "stty size; exit 4\n")
	if result := s.readResult(); !strings.Contains(result.stdout, "31 97\r\n") || result.status != 4 {
		t.Errorf("got %+v", result)
	}
}

func TestACommandsProcessGroupEndsWithItsStream(t *testing.T) {
	for name, end := range map[string]func(*testDaemon, *testStream){
		"the client closes":       func(_ *testDaemon, s *testStream) { _ = s.CloseWrite() },
		"the controller hangs up": func(d *testDaemon, s *testStream) { d.open(adbwire.Hangup + s.id) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newTestDaemon(t)
			// The background job ignores SIGHUP, so only the SIGKILL to the group can end it.
			s := d.open("exec:trap '' HUP; sleep 600 & echo $!; wait")
			var job int
			_, err := fmt.Fscanln(s, &job)
			must(t, err)
			pidfd, err := unix.PidfdOpen(job, 0)
			must(t, err)
			defer unix.Close(pidfd)

			end(d, s)
			s.awaitServed()
			for {
				ready, err := unix.Poll([]unix.PollFd{{Fd: int32(pidfd), Events: unix.POLLIN}}, int(waitTimeout.Milliseconds()))
				if !errors.Is(err, unix.EINTR) {
					expect(t, ready, 1)
					return
				}
			}
		})
	}
}

func TestCommandsRunAsTheShellUser(t *testing.T) {
	d, _ := newShellUserDaemon(t)
	want := shellResult{stdout: "2000\n2000\nshell\n"}
	expect(t, d.open("shell,v2:id -u; id -g; echo $USER > /dev/stdout").readResult(), want)
}
