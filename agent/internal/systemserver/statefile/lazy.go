package statefile

import (
	"errors"
	"io/fs"
	"os"
)

// Lazy is a state that is read when it is first needed, so that a boot does not pay for it.
// A missing file gives the zero state. Lazy is not safe for concurrent use.
type Lazy[T any] struct {
	Path    string
	Version int
	// OnDamage is told of a file that cannot be decoded, which also gives the zero state.
	OnDamage func(error)

	state  T
	loaded bool
}

// Get returns the state, which the caller must not change.
func (l *Lazy[T]) Get() (T, error) {
	if l.loaded {
		return l.state, nil
	}
	state, err := Load[T](l.Path, l.Version)
	switch {
	case err == nil:
		l.state = state
	case errors.Is(err, ErrDamaged):
		l.OnDamage(err)
		_ = os.Remove(l.Path) // so that the damage is reported once
	case !errors.Is(err, fs.ErrNotExist):
		return l.state, err
	}
	l.loaded = true
	return l.state, nil
}

// Set saves a new state. If that fails, the old state stays.
func (l *Lazy[T]) Set(state T) error {
	if err := Save(l.Path, l.Version, state); err != nil {
		return err
	}
	l.state, l.loaded = state, true
	return nil
}
