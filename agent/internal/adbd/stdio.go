//go:build linux

package adbd

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// stdio holds both ends of a command's standard streams. The daemon's ends are
// non-blocking, so waiting on them uses no thread.
type stdio struct {
	// These are the daemon's ends. stderr is nil if it is merged into stdout. With a terminal, stdin and stdout are one file.
	stdin, stdout, stderr *os.File
	// childStdio has the descriptors that become the command's 0, 1 and 2.
	childStdio []uintptr
	// childFDs is childStdio without duplicates: the descriptors to close once the command has started.
	childFDs []int
}

func openStdio(command adbwire.Command, u user) (*stdio, error) {
	s := &stdio{}
	var err error
	if command.PTY {
		err = s.openTerminal()
	} else {
		err = s.openPipes(command.Framed)
	}
	for _, fd := range s.childFDs {
		if err == nil {
			err = u.chown(fd)
		}
	}
	if err != nil {
		s.closeChildFDs()
		s.close()
		return nil, err
	}
	for i := range 3 {
		s.childStdio = append(s.childStdio, uintptr(s.childFDs[min(i, len(s.childFDs)-1)]))
	}
	return s, nil
}

func (s *stdio) openPipes(separateStderr bool) error {
	ends := []**os.File{&s.stdin, &s.stdout}
	if separateStderr {
		ends = append(ends, &s.stderr)
	}
	for _, end := range ends {
		var pipe [2]int
		if err := unix.Pipe2(pipe[:], unix.O_CLOEXEC); err != nil {
			return os.NewSyscallError("pipe", err)
		}
		ours, theirs := pipe[0], pipe[1]
		if end == &s.stdin {
			ours, theirs = theirs, ours
		}
		*end = pollable(ours)
		s.childFDs = append(s.childFDs, theirs)
	}
	return nil
}

func (s *stdio) openTerminal() error {
	const flags = unix.O_RDWR | unix.O_NOCTTY | unix.O_CLOEXEC
	master, err := unix.Open("/dev/ptmx", flags, 0)
	if err != nil {
		return fmt.Errorf("cannot open a terminal: %w", err)
	}
	s.stdin = pollable(master)
	s.stdout = s.stdin
	if err := unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0); err != nil {
		return fmt.Errorf("cannot unlock a terminal: %w", err)
	}
	peer, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(master), unix.TIOCGPTPEER, flags)
	if errno != 0 {
		return fmt.Errorf("cannot open a terminal's other end: %w", errno)
	}
	s.childFDs = []int{int(peer)}
	return nil
}

// pollable makes a descriptor non-blocking, so that the returned file waits in the runtime's poller.
func pollable(fd int) *os.File {
	_ = unix.SetNonblock(fd, true) // fails only for a closed descriptor
	return os.NewFile(uintptr(fd), "adbd")
}

// Write sends input to the command. It never fails: input that the command no longer reads is
// dropped, because the client may still want the command's output.
func (s *stdio) Write(p []byte) (int, error) {
	_, _ = s.stdin.Write(p)
	return len(p), nil
}

// closeStdin ends the command's input. A terminal cannot be closed in one direction only, so it stays open.
func (s *stdio) closeStdin() {
	if s.stdin != s.stdout {
		_ = s.stdin.Close()
	}
}

// resize applies "ROWSxCOLUMNS,WIDTHxHEIGHT". A pipe has no size, and ignores it.
func (s *stdio) resize(text io.Reader) {
	var size unix.Winsize
	if _, err := fmt.Fscanf(io.LimitReader(text, 64), "%dx%d,%dx%d", &size.Row, &size.Col, &size.Xpixel, &size.Ypixel); err != nil {
		return
	}
	if raw, err := s.stdin.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.IoctlSetWinsize(int(fd), unix.TIOCSWINSZ, &size) })
	}
}

func (s *stdio) closeChildFDs() {
	for _, fd := range s.childFDs {
		_ = unix.Close(fd)
	}
}

func (s *stdio) close() {
	for _, file := range []*os.File{s.stdin, s.stdout, s.stderr} {
		_ = file.Close()
	}
}
