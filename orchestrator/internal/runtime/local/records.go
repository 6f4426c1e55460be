//go:build linux

package local

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/images/sandbox"
)

const (
	recordVersion    = 1
	recordSuffix     = ".json"
	consoleSuffix    = ".console"
	consoleTailBytes = 4 << 10
)

// record is what the next controller needs to find a device.
type record struct {
	Version int    `json:"version"`
	ID      string `json:"-"`
	Device  string `json:"device"`
	Fleet   string `json:"fleet"`
	Nonce   string `json:"nonce"`
	PID     int    `json:"pid"`
	// StartStamp tells init from a later process with the same pid.
	StartStamp string   `json:"birth"`
	Cgroups    []string `json:"cgroups,omitempty"`
}

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without it, the start time alone is almost unique
	return strings.TrimSpace(string(id))
})

// startStampOf returns "BOOT-ID/START-TIME" for a process.
func startStampOf(pid int) (string, error) {
	process, err := procfs.NewProc(pid)
	if err != nil {
		return "", err
	}
	stat, err := process.Stat()
	return fmt.Sprintf("%s/%d", bootID(), stat.Starttime), err
}

// find returns the record's init, or nil if that has ended.
func (r record) find() (*sandbox.Process, error) {
	isInit := func() bool {
		stamp, err := startStampOf(r.PID)
		return err == nil && stamp == r.StartStamp
	}
	if !isInit() {
		return nil, nil
	}
	init, err := sandbox.Open(r.PID)
	switch {
	case errors.Is(err, unix.ESRCH):
		return nil, nil
	case err == nil && !isInit(): // another process took the pid between the check and Open
		return nil, init.Close()
	}
	return init, err
}

// records is a directory with a record and a console for each device.
type records string

func (r records) path(id, suffix string) string { return filepath.Join(string(r), id+suffix) }

// save need not be atomic or durable: a device does not start until its record is written, and no device survives a crash of the host.
func (r records) save(saved record) error {
	saved.Version = recordVersion
	text, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	return os.WriteFile(r.path(saved.ID, recordSuffix), text, 0o600)
}

// load reads the records, and deletes the files of any start that was interrupted.
func (r records) load() ([]record, error) {
	if err := os.MkdirAll(string(r), 0o700); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(string(r))
	if err != nil {
		return nil, err
	}
	var found []record
	for _, entry := range entries {
		id, ok := strings.CutSuffix(entry.Name(), consoleSuffix)
		if !ok {
			continue
		}
		text, err := os.ReadFile(r.path(id, recordSuffix))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		loaded := record{ID: id}
		err = json.Unmarshal(text, &loaded)
		if loaded.Version > recordVersion {
			return nil, fmt.Errorf("%s was written by a newer lab: use that one, or set another LAB_HOME", r.path(id, recordSuffix))
		}
		if err == nil {
			found = append(found, loaded)
		} else if err := r.remove(record{ID: id}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// remove deletes all that is left of a device that has ended. The console goes last, because load finds devices by their consoles.
func (r records) remove(ended record) error {
	for _, dir := range ended.Cgroups {
		if err := removeCgroup(dir); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(r.path(ended.ID, recordSuffix)); err != nil {
		return err
	}
	return os.RemoveAll(r.path(ended.ID, consoleSuffix))
}

func (r records) createConsole(id string) (*os.File, error) {
	return os.OpenFile(r.path(id, consoleSuffix), os.O_CREATE|os.O_EXCL|os.O_WRONLY|os.O_APPEND, 0o600)
}

func (r records) console(id string) (string, error) {
	file, err := os.Open(r.path(id, consoleSuffix))
	if err != nil {
		return "", err
	}
	defer file.Close()
	_, seekErr := file.Seek(-consoleTailBytes, io.SeekEnd) // this fails if the file is shorter than the tail
	text, err := io.ReadAll(io.LimitReader(file, consoleTailBytes))
	if _, wholeLines, ok := strings.Cut(string(text), "\n"); ok && seekErr == nil {
		return wholeLines, err
	}
	return string(text), err
}
