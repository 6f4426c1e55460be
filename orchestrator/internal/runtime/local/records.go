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

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/images/sandbox"
)

const (
	recordVersion = 1
	recordSuffix  = ".json"
	consoleSuffix = ".console"
	consoleTail   = 4 << 10
)

// record is what the next controller needs to find a device.
type record struct {
	Version int    `json:"version"`
	ID      string `json:"-"`
	Device  string `json:"device"`
	Fleet   string `json:"fleet"`
	Nonce   string `json:"nonce"`
	PID     int    `json:"pid"`
	// Birth tells init from a later owner of its pid.
	Birth   string   `json:"birth"`
	Cgroups []string `json:"cgroups,omitempty"`
}

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // the start time alone nearly does
	return strings.TrimSpace(string(id))
})

func birthOf(pid int) (string, error) {
	started, err := statField(pid, statStartTime)
	return bootID() + "/" + started, err
}

// find returns the record's init, or nil if that has ended.
func (r record) find() (*sandbox.Process, error) {
	isInit := func() bool {
		birth, err := birthOf(r.PID)
		return err == nil && birth == r.Birth
	}
	if !isInit() {
		return nil, nil
	}
	init, err := sandbox.Open(r.PID)
	switch {
	case errors.Is(err, unix.ESRCH):
		return nil, nil
	case err == nil && !isInit(): // the pid changed hands in between
		return nil, init.Close()
	}
	return init, err
}

// records is a directory with a record and a console for each device.
type records string

func (r records) path(id, suffix string) string { return filepath.Join(string(r), id+suffix) }

// save need not be atomic or durable: a device waits until it is on record, and ends with the host.
func (r records) save(saved record) error {
	saved.Version = recordVersion
	text, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	return os.WriteFile(r.path(saved.ID, recordSuffix), text, 0o600)
}

// load also clears away what a start that was cut short has left.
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
		} else if err := r.forget(record{ID: id}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// forget deletes all that is left of a device that has ended. The console goes last, as load starts from it.
func (r records) forget(ended record) error {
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
	_, short := file.Seek(-consoleTail, io.SeekEnd)
	text, err := io.ReadAll(io.LimitReader(file, consoleTail))
	if _, whole, ok := strings.Cut(string(text), "\n"); ok && short == nil {
		return whole, err
	}
	return string(text), err
}
