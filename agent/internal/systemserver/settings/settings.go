//go:build linux

// Package settings is the service behind the settings command and content://settings:
// three tables of text that survive a reboot.
package settings

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	logTag       = "SettingsProvider"
	statePath    = "/data/system/settings.json"
	stateVersion = 1
	// maxTableSize bounds a table's names and values, in bytes.
	maxTableSize = 256 << 10
	androidID    = "android_id"
)

var userRotation = system.Setting{Table: "system", Name: "user_rotation"}

// tables maps a table's name to its settings.
type tables map[string]map[string]string

// Service holds the settings. It implements [system.Settings], and its methods need the lock of [system.DeviceState].
type Service struct {
	system *system.Context
	path   string
	tables tables
}

// New loads the settings, and publishes the "settings" service and its content provider.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, path: filepath.Join(sys.Root, statePath), tables: defaults(sys)}
	switch stored, err := statefile.Load[tables](s.path, stateVersion); {
	case err == nil && stored["secure"][androidID] != "":
		maps.Copy(s.tables, stored)
	case err == nil:
		// A file without an id is from an older image, and lacks most of the defaults.
		for name, table := range s.tables {
			maps.Copy(table, stored[name])
		}
	case errors.Is(err, statefile.ErrDamaged):
		alog.Error(logTag, err.Error()+"; using the defaults")
	case !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	sys.State.Settings = s
	sys.PublishCommands("settings", "android.provider.ISettings", system.PlainDump(s.dump), s.shellCommand)
	s.publishProvider()
	return s, nil
}

// OnBootPhase restores the display rotation that was set before the reboot.
func (s *Service) OnBootPhase(phase system.BootPhase) error {
	if phase != system.PhaseActivityManagerReady {
		return nil
	}
	s.system.State.Lock()
	defer s.system.State.Unlock()
	if turns, _ := parseRotation(s.Get(userRotation)); turns != 0 {
		return s.rotate(turns)
	}
	return nil
}

// Get returns "" for a setting that is not set.
func (s *Service) Get(setting system.Setting) string { return s.tables[setting.Table][setting.Name] }

// Int returns 0 for a setting that is not a number.
func (s *Service) Int(setting system.Setting) int {
	n, _ := strconv.Atoi(s.Get(setting))
	return n
}

// Put stores a value.
func (s *Service) Put(setting system.Setting, value string) error {
	_, err := s.change(setting, &value)
	return err
}

// table returns a table for a user to read. The device's id is drawn when the secure table is first read, so that a boot writes no file.
func (s *Service) table(name string) (map[string]string, error) {
	if err := s.checkTable(name); err != nil {
		return nil, err
	}
	if name == "secure" && s.tables[name][androidID] == "" {
		if err := s.save(name, s.tables[name]); err != nil {
			// A full disk must not keep users from reading. The next change saves the id.
			alog.Error(logTag, "Cannot save "+androidID+": "+err.Error())
			s.tables[name] = withID(s.tables[name])
		}
	}
	return s.tables[name], nil
}

func (s *Service) checkTable(name string) error {
	if _, ok := s.tables[name]; !ok {
		return binder.Errorf(binder.IllegalArgument, "Invalid namespace '%s': use system, secure or global", name)
	}
	return nil
}

// save replaces a table, on disk and then in memory.
func (s *Service) save(name string, table map[string]string) error {
	next := maps.Clone(s.tables)
	next[name] = table
	next["secure"] = withID(next["secure"])
	if err := statefile.Save(s.path, stateVersion, next); err != nil {
		return err
	}
	s.tables = next
	return nil
}

// withID returns the secure table with an android_id of sixteen hexadecimal digits.
func withID(secure map[string]string) map[string]string {
	if secure[androidID] != "" {
		return secure
	}
	table := map[string]string{}
	maps.Copy(table, secure)
	table[androidID] = strconv.FormatUint(rand.Uint64()|1<<60, 16)
	return table
}

// change sets a setting, or deletes it if value is nil, and reports whether the setting existed.
// The system table's user_rotation also rotates the display.
func (s *Service) change(setting system.Setting, value *string) (existed bool, err error) {
	if err := s.checkTable(setting.Table); err != nil {
		return false, err
	}
	old, existed := s.tables[setting.Table][setting.Name]
	table, err := withEntry(s.tables[setting.Table], setting, value)
	if err != nil {
		return false, err
	}
	turns := 0
	if setting == userRotation && value != nil {
		turns, err = parseRotation(*value)
		if err != nil {
			return false, err
		}
	}
	changed := existed != (value != nil) || table[setting.Name] != old
	if changed {
		if err := s.save(setting.Table, table); err != nil {
			return false, err
		}
		s.system.State.SettingChanged.Notify(setting)
	}
	if setting == userRotation {
		return existed, s.rotate(turns)
	}
	return existed, nil
}

// withEntry returns a copy of a table with the setting applied.
func withEntry(old map[string]string, setting system.Setting, value *string) (map[string]string, error) {
	table := map[string]string{}
	maps.Copy(table, old)
	if value == nil {
		delete(table, setting.Name)
		return table, nil
	}
	if setting.Name == "" || !utf8.ValidString(setting.Name) || !utf8.ValidString(*value) {
		return nil, binder.Errorf(binder.IllegalArgument, "a setting needs a name, and its name and value must be UTF-8")
	}
	table[setting.Name] = *value
	size := 0
	for name, value := range table {
		size += len(name) + len(value)
	}
	if size > maxTableSize {
		return nil, binder.Errorf(binder.IllegalState, "the %s table would pass %d KiB: delete some settings", setting.Table, maxTableSize>>10)
	}
	return table, nil
}

func parseRotation(text string) (int, error) {
	turns, err := strconv.Atoi(text)
	if err != nil || turns < 0 || turns > 3 {
		return 0, binder.Errorf(binder.IllegalArgument, "Invalid value: %s for setting: %s (use 0 to 3)", text, userRotation.Name)
	}
	return turns, nil
}

func (s *Service) rotate(turns int) error {
	_, err := ipc.SetRotation.Call(context.Background(), s.system.Published[ipc.ServiceDisplay], turns)
	return err
}
