// Package audit keeps the log of who changed what in a lab, as a file with one JSON entry on each line.
package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/logfile"
)

// The bounds of each of the log's two files, of an entry's devices, and of each of its texts in characters.
const (
	maxFileBytes = 4 << 20
	maxDevices   = 100
	maxText      = 500
)

// Log is a lab's audit log.
type Log struct {
	file *logfile.File

	mu         sync.Mutex
	lastNumber uint64
	// midLine is set if a crash or a full disk may have cut the last line short.
	midLine bool
}

// Open opens the log at path, and creates the file if it does not exist.
func Open(path string) (*Log, error) {
	file, err := logfile.Open(path, maxFileBytes, nil)
	if err != nil {
		return nil, fmt.Errorf("cannot open the audit log: %w", err)
	}
	text, err := file.ReadAll()
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("cannot read the audit log: %w", err)
	}
	l := &Log{file: file, midLine: len(text) > 0 && text[len(text)-1] != '\n'}
	for _, entry := range parse(text) {
		l.lastNumber = max(l.lastNumber, entry.Number)
	}
	return l, nil
}

// Append gives an entry its version, number and time, shortens it to the log's bounds, and writes it.
func (l *Log) Append(entry api.AuditEntry) error {
	if len(entry.Devices) > maxDevices {
		entry.Devices, entry.More = entry.Devices[:maxDevices], len(entry.Devices)-maxDevices
	}
	for _, text := range []*string{&entry.Subject, &entry.Detail, &entry.Error} {
		*text = fmt.Sprintf("%.*s", maxText, *text)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastNumber++ // also if the write fails, so that the gap shows
	entry.Version, entry.Number, entry.Time = api.AuditVersion, l.lastNumber, time.Now().UTC()
	var line bytes.Buffer
	if l.midLine {
		line.WriteByte('\n')
	}
	if err := json.NewEncoder(&line).Encode(entry); err != nil {
		return err
	}
	_, err := l.file.Write(line.Bytes())
	l.midLine = err != nil
	return err
}

// Entries returns the entries that the log still has, oldest first.
func (l *Log) Entries() ([]api.AuditEntry, error) {
	text, err := l.file.ReadAll()
	return parse(text), err
}

// parse skips the lines that are damaged, or in a format that this lab does not know.
func parse(text []byte) []api.AuditEntry {
	var entries []api.AuditEntry
	for line := range bytes.Lines(text) {
		var entry api.AuditEntry
		if json.Unmarshal(line, &entry) == nil && entry.Version == api.AuditVersion {
			entries = append(entries, entry)
		}
	}
	return entries
}

// Close closes the log.
func (l *Log) Close() error { return l.file.Close() }
