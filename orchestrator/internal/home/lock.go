package home

import (
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// ErrLocked means that a controller runs in the home.
var ErrLocked = errors.New("another controller runs in this LAB_HOME")

// Lock makes the home if need be, and takes it until Close or the end of the process.
func (d Dir) Lock() (io.Closer, error) {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the lab's home: %w: set LAB_HOME to a directory that you can write", err)
	}
	file, err := os.OpenFile(d.Path(lock), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, fmt.Errorf("cannot use the lab's home: %w: set LAB_HOME to a directory that you can write", err)
	}
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = file.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			return nil, fmt.Errorf("%w (%s): use that one, end it with `lab down`, or set another LAB_HOME", ErrLocked, d)
		}
		return nil, fmt.Errorf("cannot lock %s: %w", file.Name(), err)
	}
	return held{file}, nil
}

type held struct{ file *os.File }

// Close unlocks first, because a child between fork and exec shares the descriptor.
func (h held) Close() error {
	return errors.Join(unix.Flock(int(h.file.Fd()), unix.LOCK_UN), h.file.Close())
}
