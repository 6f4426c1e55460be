// Package store keeps a lab's desired state in one bbolt file. A commit that succeeded
// survives a crash, and a commit that failed changes nothing.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	"github.com/google/renameio/v2"
	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// The file's format numbers. Add one when an older lab would misread the file. A file keeps
// firstVersion until it holds something that needs a later one, so that older labs can open it for as long as possible.
const (
	firstVersion = 1
	// AttachedVersion adds attached fleets, for which an older lab would boot virtual devices.
	AttachedVersion = 2
	// Version is the latest format.
	Version = AttachedVersion
)

// NeedVersion returns a write that raises the file's format number to at least version.
func NeedVersion(version int) Write {
	return func(tx *bolt.Tx) error {
		if stored, _ := strconv.Atoi(string(tx.Bucket([]byte(meta)).Get([]byte(versionKey)))); stored >= version {
			return nil
		}
		return meta.Put(versionKey, version)(tx)
	}
}

const (
	meta       = Table[int]("meta")
	versionKey = "version"
)

// Store is an open state file.
type Store struct{ db *bolt.DB }

// Open opens the state file, and creates the file if it does not exist.
func Open(path string) (*Store, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path); err != nil {
			return nil, err
		}
	}
	s, err := open(path)
	if err == nil {
		err = s.check(path)
		if err == nil {
			return s, nil
		}
		_ = s.Close()
	}
	if errors.Is(err, ErrDamaged) {
		err = fmt.Errorf("cannot read the lab's state in %s: %w: restore the file, or start afresh with `lab down`", path, err)
	}
	return nil, err
}

// ErrDamaged is wrapped by the error for a file that is not a state file, or is truncated or corrupt.
var ErrDamaged = errors.New("it is damaged")

// check reads the whole file, so that damage shows now and not in the middle of a request.
func (s *Store) check(path string) (err error) {
	defer catchDamage(&err, debug.SetPanicOnFault(true))
	version, _, err := meta.Get(s, versionKey)
	switch {
	case err != nil || version < 1:
		return fmt.Errorf("%w (it has no version)", ErrDamaged)
	case version > Version:
		return &VersionError{Path: path, Found: version}
	}
	return s.db.View(func(tx *bolt.Tx) error {
		return tx.ForEach(func(table []byte, bucket *bolt.Bucket) error {
			return bucket.ForEach(func(key, text []byte) error {
				if !json.Valid(text) {
					return fmt.Errorf("%w (at %q in %q)", ErrDamaged, key, table)
				}
				return nil
			})
		})
	})
}

// catchDamage is deferred around reads of a file that may be damaged, where bbolt panics or hits a memory fault.
// It turns the panic into ErrDamaged, and restores the earlier setting of [debug.SetPanicOnFault].
func catchDamage(err *error, panicOnFault bool) {
	debug.SetPanicOnFault(panicOnFault)
	if damage := recover(); damage != nil {
		*err = fmt.Errorf("%w (%v)", ErrDamaged, damage)
	}
}

// VersionError is the error for a state file in a newer format than this lab reads.
type VersionError struct {
	Path  string
	Found int
}

func (e *VersionError) Error() string {
	return "the lab's state in " + e.Path + " has format " + strconv.Itoa(e.Found) + ", and this lab reads format " +
		strconv.Itoa(Version) + ": use the newer lab, or set another LAB_HOME"
}

// create builds the file under a temporary name, so that a half-made file is never opened.
func create(path string) error {
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)))
	if err != nil {
		return ToAPIError(err)
	}
	defer func() { _ = pending.Cleanup() }() // a leftover temporary file is harmless
	s, err := open(pending.Name())
	if err == nil {
		err = errors.Join(s.Commit(meta.Put(versionKey, firstVersion)), s.Close())
	}
	if err == nil {
		err = pending.CloseAtomicallyReplace()
	}
	return ToAPIError(err)
}

func open(path string) (s *Store, err error) {
	var file *os.File
	defer func() {
		// When bbolt panics it leaves the file open and locked. Its memory map keeps the lock past a close, so unlock first.
		if err != nil && file != nil {
			_ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN)
			_ = file.Close()
		}
	}()
	defer catchDamage(&err, debug.SetPanicOnFault(true))
	openFile := func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
		file, err = os.OpenFile(name, flag, mode)
		return file, err
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: 5 * time.Second, OpenFile: openFile})
	if _, system := errors.AsType[syscall.Errno](err); system || errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("cannot open the lab's state: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("%w (%w)", ErrDamaged, err)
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
	return ToAPIError(s.db.Update(func(tx *bolt.Tx) error {
		for _, write := range writes {
			if err := write(tx); err != nil {
				return err
			}
		}
		return nil
	}))
}

// ToAPIError converts the error of a write under LAB_HOME to an API problem. It returns nil, or a problem, unchanged.
func ToAPIError(err error) error {
	if err == nil || api.CodeOf(err) != "" {
		return err
	}
	return api.Errorf(api.CodeStorage, "cannot write the lab's state (%v), so nothing was changed: check the free space on LAB_HOME's disk", err)
}
