// Package store keeps a lab's desired state in one bbolt file. What Commit has
// acknowledged survives a crash, and what it has refused left no trace.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Version is the format of the file. It rises when an older lab would misread it.
const Version = 1

const (
	meta       Table[int] = "meta"
	versionKey            = "version"
)

// Store is an open state file.
type Store struct{ db *bolt.DB }

// Open opens the file, or makes it.
func Open(path string) (*Store, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, err
		}
	}
	s, err := open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the lab's state in %s: %w: restore the file, or start afresh with `lab down`", path, err)
	}
	version, _, err := meta.Get(s, versionKey)
	if err == nil && version != Version {
		err = &VersionError{Path: path, Found: version}
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// VersionError is a file that another release of the lab wrote.
type VersionError struct {
	Path  string
	Found int
}

func (e *VersionError) Error() string {
	return "the lab's state in " + e.Path + " has format " + strconv.Itoa(e.Found) + ", and this lab reads format " +
		strconv.Itoa(Version) + ": use the newer lab, or set another LAB_HOME"
}

// create builds the file under another name, so that a half-made one is never opened.
func create(path string) error {
	next := path + ".new"
	if err := os.RemoveAll(next); err != nil {
		return err
	}
	s, err := open(next)
	if err == nil {
		err = errors.Join(s.Commit(meta.Put(versionKey, Version)), s.Close())
	}
	if err == nil {
		err = os.Rename(next, path)
	}
	if err != nil {
		return errors.Join(Problem(err), os.RemoveAll(next))
	}
	return nil
}

func open(path string) (s *Store, err error) {
	defer func() {
		// bbolt panics on some kinds of damage.
		if damage := recover(); damage != nil {
			s, err = nil, fmt.Errorf("it is damaged (%v)", damage)
		}
	}()
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: 5 * time.Second})
	if err != nil {
		return nil, err
	}
	return &Store{db: db}, nil
}

// Close closes the file.
func (s *Store) Close() error { return s.db.Close() }

// Commit makes all the writes, or none.
func (s *Store) Commit(writes ...Write) error {
	if len(writes) == 0 {
		return nil
	}
	return Problem(s.db.Update(func(tx *bolt.Tx) error {
		for _, write := range writes {
			if err := write(tx); err != nil {
				return err
			}
		}
		return nil
	}))
}

// Problem explains a failed write to LAB_HOME. It returns nil for nil.
func Problem(err error) error {
	if err == nil || api.CodeOf(err) != "" {
		return err
	}
	return api.Errorf(api.CodeStorage, "cannot write the lab's state (%v), so nothing was changed: check the free space on LAB_HOME's disk", err)
}
