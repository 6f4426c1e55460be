package home

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/gofrs/flock"
)

// ErrLocked means that a controller runs in the home.
var ErrLocked = errors.New("another controller runs in this LAB_HOME")

// Lock creates the home if need be, and holds an flock(2) on its lock file until Close or the end of the process.
func (d Dir) Lock() (io.Closer, error) {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the lab's home: %w: set LAB_HOME to a directory that you can write", err)
	}
	// An exclusive lock on NFS needs a file that is open for writing.
	file := flock.New(d.Path(lock), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	locked, err := file.TryLock()
	if _, cannotOpen := errors.AsType[*os.PathError](err); cannotOpen {
		return nil, fmt.Errorf("cannot use the lab's home: %w: set LAB_HOME to a directory that you can write", err)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", file.Path(), err)
	}
	if !locked {
		return nil, fmt.Errorf("%w (%s): use that one, end it with `lab down`, or set another LAB_HOME", ErrLocked, d)
	}
	return file, nil
}
