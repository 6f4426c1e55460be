// Package logfile appends to a log whose size on disk is bounded.
package logfile

import (
	"errors"
	"io/fs"
	"os"
	"sync"
)

// OldSuffix is added to the name of a log that has become full. That file replaces the previous one of its name.
const OldSuffix = ".old"

// File is a log of two files, the current one and the old one. It is safe for concurrent use.
type File struct {
	path     string
	maxBytes int64
	onOpen   func(*os.File)

	mu   sync.Mutex
	file *os.File
}

// Open opens a log whose two files hold up to maxBytes each. onOpen, which may be nil, gets each file that becomes the current one.
func Open(path string, maxBytes int64, onOpen func(*os.File)) (*File, error) {
	f := &File{path: path, maxBytes: maxBytes, onOpen: onOpen}
	return f, f.reopenLocked()
}

func (f *File) reopenLocked() error {
	file, err := os.OpenFile(f.path, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	if f.file != nil {
		_ = f.file.Close() // nothing is buffered
	}
	f.file = file
	if f.onOpen != nil {
		f.onOpen(file)
	}
	return nil
}

// Write appends text, and never splits it between the two files.
func (f *File) Write(text []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	// The size is read and not counted, because onOpen may have given the file to other writers.
	info, err := f.file.Stat()
	if err != nil {
		return 0, err
	}
	if info.Size() > 0 && info.Size()+int64(len(text)) > f.maxBytes {
		if err := os.Rename(f.path, f.path+OldSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
		if err := f.reopenLocked(); err != nil {
			return 0, err
		}
	}
	return f.file.Write(text)
}

// ReadAll returns the text of the old file, followed by that of the current one.
func (f *File) ReadAll() ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var all []byte
	for _, path := range []string{f.path + OldSuffix, f.path} {
		text, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		all = append(all, text...)
	}
	return all, nil
}

// Close closes the current file.
func (f *File) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.file.Close()
}
