//go:build linux

// Package prefs is Android's SharedPreferences: a small file of settings, whose writes are queued.
package prefs

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
)

const (
	// header is the file's first line. Each line after it is a quoted key, a tab and a quoted value.
	header = "preferences 1\n"
	// writeDelay lets several changes share a write.
	writeDelay = 100 * time.Millisecond
	logTag     = "SharedPreferences"
)

// File is an app's preferences. It is safe for concurrent use.
type File struct {
	dataDir string

	mu     sync.Mutex
	values map[string]string // nil until the file is read
	// flushTimer is not nil while there are changes to write.
	flushTimer *time.Timer
}

// Open returns the preferences in a data directory. It reads nothing yet.
func Open(dataDir string) *File { return &File{dataDir: dataDir} }

// Get returns "" for a key that is not set.
func (f *File) Get(key string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.loadLocked()
	return f.values[key]
}

// Set changes a value and schedules a write of the file. An empty value removes the key.
func (f *File) Set(key, value string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.loadLocked()
	if f.values[key] == value {
		return
	}
	f.values[key] = value
	if value == "" {
		delete(f.values, key)
	}
	if f.flushTimer == nil {
		f.flushTimer = time.AfterFunc(writeDelay, f.Flush)
	}
}

// Flush writes any pending changes to the file now.
func (f *File) Flush() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.flushTimer == nil {
		return
	}
	f.flushTimer.Stop()
	f.flushTimer = nil
	if err := f.writeLocked(); err != nil {
		alog.Error(logTag, "Could not write: "+err.Error())
	}
}

func (f *File) path() string { return filepath.Join(f.dataDir, "shared_prefs", "preferences") }

func (f *File) writeLocked() error {
	text := []byte(header)
	for _, key := range slices.Sorted(maps.Keys(f.values)) {
		text = append(strconv.AppendQuote(text, key), '\t')
		text = append(strconv.AppendQuote(text, f.values[key]), '\n')
	}
	path := f.path()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	// Write and then rename, so that killing the app in mid-write leaves the old file intact.
	if err := os.WriteFile(path+".new", text, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func (f *File) loadLocked() {
	if f.values != nil {
		return
	}
	f.values = map[string]string{}
	if err := f.readLocked(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		alog.Warn(logTag, "Could not read "+f.path()+": "+err.Error())
	}
}

func (f *File) readLocked() error {
	content, err := os.ReadFile(f.path())
	if err != nil {
		return err
	}
	text, known := strings.CutPrefix(string(content), header)
	if !known {
		return errors.New("unknown format")
	}
	for line := range strings.Lines(text) {
		quotedKey, quotedValue, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		key, keyErr := strconv.Unquote(quotedKey)
		value, valueErr := strconv.Unquote(quotedValue)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return err
		}
		f.values[key] = value
	}
	return nil
}
