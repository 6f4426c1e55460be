//go:build linux

package adbd

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// stdio is both ends of a command's standard streams. The daemon's ends never
// block a thread.
type stdio struct {
	// stderr is nil where it is merged into stdout. On a terminal stdin is stdout.
	stdin, stdout, stderr *os.File
	// child has the descriptors that become 0, 1 and 2.
	child []uintptr
	// lent has each of those once.
	lent []int
}

func openStdio(command adbwire.Command, u user) (*stdio, error) {
	s := &stdio{}
	var err error
	if command.PTY {
		err = s.openTerminal()
	} else {
		err = s.openPipes(command.Framed)
	}
	for _, fd := range s.lent {
		if err == nil {
			err = u.own(fd)
		}
	}
	if err != nil {
		s.closeLent()
		s.close()
		return nil, err
	}
	for i := range 3 {
		s.child = append(s.child, uintptr(s.lent[min(i, len(s.lent)-1)]))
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
		s.lent = append(s.lent, theirs)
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
	s.lent = []int{int(peer)}
	return nil
}

// pollable hands a descriptor to the runtime's poller.
func pollable(fd int) *os.File {
	_ = unix.SetNonblock(fd, true) // fails only for a closed descriptor
	return os.NewFile(uintptr(fd), "adbd")
}

// Write feeds the command. Input that it no longer takes is dropped, as its output
// may still be wanted.
func (s *stdio) Write(p []byte) (int, error) {
	_, _ = s.stdin.Write(p)
	return len(p), nil
}

// closeStdin ends the input. A terminal cannot close one way, so it stays open.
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

func (s *stdio) closeLent() {
	for _, fd := range s.lent {
		_ = unix.Close(fd)
	}
}

func (s *stdio) close() {
	for _, file := range []*os.File{s.stdin, s.stdout, s.stderr} {
		_ = file.Close()
	}
}
