//go:build linux

package adbd

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

const waitTimeout = time.Minute

// testDaemon is a daemon with the host's shell. It starts in root mode, in which it keeps the test's own identity.
type testDaemon struct {
	*Daemon
	t          *testing.T
	lastStream uint64
}

func newTestDaemon(t *testing.T) *testDaemon {
	d := New(Config{DialBulk: func(string) net.Conn { return nil }})
	d.shellPath = testenv.Tool(t, "sh")
	d.rooted.Store(true)
	return &testDaemon{Daemon: d, t: t}
}

// newShellUserDaemon returns a daemon that acts as the shell user, and a directory in which that user may write.
func newShellUserDaemon(t *testing.T) (*testDaemon, string) {
	testenv.Root(t)
	d := newTestDaemon(t)
	d.rooted.Store(false)
	dir := shortTempDir(t)
	must(t, os.Chown(dir, android.ShellUID, android.ShellUID))
	return d, dir
}

// shortTempDir is t.TempDir with a path that is short enough for a socket, and has no private parent.
func shortTempDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "adbd")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// testStream is the controller's end of a stream.
type testStream struct {
	*net.UnixConn
	t  *testing.T
	id string
	// served is closed when the service has returned.
	served chan struct{}
}

func socketPair(t *testing.T) (ends [2]*net.UnixConn) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	must(t, err)
	for i, fd := range fds {
		file := os.NewFile(uintptr(fd), "stream")
		conn, err := net.FileConn(file)
		must(t, errors.Join(err, file.Close()))
		t.Cleanup(func() { _ = conn.Close() })
		ends[i] = conn.(*net.UnixConn)
	}
	must(t, ends[0].SetDeadline(time.Now().Add(waitTimeout)))
	return ends
}

// tryOpen starts a service, and returns the daemon's refusal if there is one.
func (d *testDaemon) tryOpen(service string) (*testStream, error) {
	ends := socketPair(d.t)
	d.lastStream++
	name := adbwire.StreamName(d.lastStream, service)
	s := &testStream{UnixConn: ends[0], t: d.t, id: strconv.FormatUint(d.lastStream, 10), served: make(chan struct{})}
	go func() {
		defer close(s.served)
		d.Serve(d.t.Context(), name, ends[1])
		_ = ends[1].CloseWrite()
	}()
	d.t.Cleanup(s.awaitServed)
	return s, adbwire.ReadStatus(s)
}

func (d *testDaemon) open(service string) *testStream {
	d.t.Helper()
	s, err := d.tryOpen(service)
	must(d.t, err)
	return s
}

func (d *testDaemon) expectRefusal(service, want string) {
	d.t.Helper()
	_, err := d.tryOpen(service)
	if refusal, ok := errors.AsType[adbwire.Refusal](err); !ok || !strings.Contains(string(refusal), want) {
		d.t.Errorf("%s gave %v, want a refusal with %q", service, err, want)
	}
}

func (s *testStream) awaitServed() {
	s.t.Helper()
	select {
	case <-s.served:
	case <-time.After(waitTimeout):
		s.t.Fatal("the service did not end")
	}
}

func (s *testStream) write(text string) {
	s.t.Helper()
	_, err := io.WriteString(s, text)
	must(s.t, err)
}

func (s *testStream) read(size int) string {
	s.t.Helper()
	data := make([]byte, size)
	_, err := io.ReadFull(s, data)
	must(s.t, err)
	return string(data)
}

func (s *testStream) readAll() string {
	s.t.Helper()
	data, err := io.ReadAll(s)
	must(s.t, err)
	return string(data)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %.300q, want %.300q", fmt.Sprintf("%+v", got), fmt.Sprintf("%+v", want))
	}
}

func TestBadRequestsAreRefusedWithTheirCause(t *testing.T) {
	d := newTestDaemon(t)
	for service, want := range map[string]string{
		"":                         `no "" service`,
		"jdwp:1":                   `no process takes a debugger`,
		"shell":                    `no "shell" service`,
		"tcp:70000":                "bad port number",
		"tcp:":                     "unknown socket specification",
		"localfilesystem:relative": "unknown socket specification",
		adbwire.Listen + "udp:1":   "unknown socket specification",
		adbwire.Accept + "999":     "has been removed",
		adbwire.Play + "soon:text": "soon",
		"exec:echo a\x00b":         "cannot start",
	} {
		d.expectRefusal(service, want)
	}
}

func TestRootAndUnrootAnswerInAdbdsWords(t *testing.T) {
	d := newTestDaemon(t)
	for _, step := range []struct{ service, reply, user string }{
		{"root:", "adbd is already running as root\n", "root"},
		{"unroot:", "restarting adbd as non root\n", "shell"},
		{"unroot:", "adbd not running as root\n", "shell"},
		{"root:", "restarting adbd as root\n", "root"},
	} {
		expect(t, d.open(step.service).readAll(), step.reply)
		expect(t, d.user().name, step.user)
	}
}

func TestRebootSpeaksOnlyOfFailure(t *testing.T) {
	d := newTestDaemon(t)
	d.config.Reboot = func() error { return errors.New("init refused") }
	expect(t, d.open("reboot:recovery").readAll(), "reboot failed: lab devices have no recovery mode\n")
	expect(t, d.open("reboot:").readAll(), "reboot failed: init refused\n")

	d = newTestDaemon(t)
	rebooted := false
	d.config.Reboot = func() error { rebooted = true; return nil }
	s := d.open("reboot:")
	must(t, s.CloseWrite())
	expect(t, s.readAll(), "")
	s.awaitServed()
	expect(t, rebooted, true)
}

func TestAScriptedReplyIsSentUnlessTheClientLeavesFirst(t *testing.T) {
	d := newTestDaemon(t)
	expect(t, d.open(adbwire.PlayService(time.Millisecond, []byte("a:b\n"))).readAll(), "a:b\n")
	s := d.open(adbwire.PlayService(time.Hour, []byte("late")))
	must(t, s.CloseWrite())
	expect(t, s.readAll(), "")
	s.awaitServed()
	expect(t, d.find(s.id), nil)
}
