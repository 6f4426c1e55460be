//go:build linux

// Package settings is the service behind the settings command: three tables of
// text that survive a reboot.
package settings

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	statePath    = "/data/system/settings.json"
	stateVersion = 1
	// maxTableSize bounds a table's names and values, in bytes.
	maxTableSize = 256 << 10
	userRotation = "user_rotation"
)

// tables maps a table's name to its settings.
type tables map[string]map[string]string

// entry is one setting of the "system", "secure" or "global" table.
type entry struct {
	table, name string
	// value is nil to delete the setting.
	value *string
}

// defaults are the entries that tools read to see whether a device is set up.
func defaults() tables {
	return tables{
		"system": {"accelerometer_rotation": "0", userRotation: "0"},
		"secure": {"install_non_market_apps": "1", "user_setup_complete": "1"},
		"global": {"adb_enabled": "1", "airplane_mode_on": "0", "development_settings_enabled": "1", "device_provisioned": "1"},
	}
}

// Service holds the settings.
type Service struct {
	system *system.Context
	path   string

	mu sync.Mutex
	// A change replaces tables with a copy, so a table can still be read after mu is released.
	tables tables
}

// New loads the settings and publishes the "settings" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, path: filepath.Join(sys.Root, statePath), tables: defaults()}
	switch stored, err := statefile.Load[tables](s.path, stateVersion); {
	case err == nil:
		maps.Copy(s.tables, stored)
	case errors.Is(err, statefile.ErrDamaged):
		alog.Error("SettingsProvider", err.Error()+"; using the defaults")
	case !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	stub := sys.Publish("settings", "android.provider.ISettings")
	sys.HandleDump(stub, s.dump)
	sys.HandleShellCommand(stub, s.shellCommand)
	return s, nil
}

// OnBootPhase restores the display rotation that was set before the reboot.
func (s *Service) OnBootPhase(phase system.BootPhase) error {
	if phase != system.PhaseActivityManagerReady {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if turns, _ := parseRotation(s.tables["system"][userRotation]); turns != 0 {
		return s.rotate(context.Background(), turns)
	}
	return nil
}

func (s *Service) list(_ context.Context, name string) (map[string]string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tableLocked(name)
}

func (s *Service) tableLocked(name string) (map[string]string, error) {
	table, ok := s.tables[name]
	if !ok {
		return nil, binder.Errorf(binder.IllegalArgument, "Invalid namespace '%s': use system, secure or global", name)
	}
	return table, nil
}

// put sets or deletes a setting, and reports whether it existed. The system table's user_rotation also rotates the display.
func (s *Service) put(ctx context.Context, setting entry) (existed bool, err error) {
	if uid := binder.CallerOf(ctx).UID; !android.Privileged(uid) {
		return false, binder.Errorf(binder.Security, "uid %d may not change settings", uid)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	old, err := s.tableLocked(setting.table)
	if err != nil {
		return false, err
	}
	_, existed = old[setting.name]
	next := maps.Clone(s.tables)
	next[setting.table], err = withEntry(old, setting)
	if err != nil {
		return false, err
	}
	turns, rotates := 0, setting.table == "system" && setting.name == userRotation
	if rotates && setting.value != nil {
		turns, err = parseRotation(*setting.value)
		if err != nil {
			return false, err
		}
	}
	if err := statefile.Save(s.path, stateVersion, next); err != nil {
		return false, err
	}
	s.tables = next
	if rotates {
		err = s.rotate(ctx, turns)
	}
	return existed, err
}

// withEntry returns a copy of a table with the setting applied.
func withEntry(old map[string]string, setting entry) (map[string]string, error) {
	table := map[string]string{}
	maps.Copy(table, old)
	if setting.value == nil {
		delete(table, setting.name)
		return table, nil
	}
	if setting.name == "" || !utf8.ValidString(setting.name) || !utf8.ValidString(*setting.value) {
		return nil, binder.Errorf(binder.IllegalArgument, "a setting needs a name, and its name and value must be UTF-8")
	}
	table[setting.name] = *setting.value
	size := 0
	for name, value := range table {
		size += len(name) + len(value)
	}
	if size > maxTableSize {
		return nil, binder.Errorf(binder.IllegalState, "the %s table would pass %d KiB: delete some settings", setting.table, maxTableSize>>10)
	}
	return table, nil
}

func parseRotation(text string) (int, error) {
	turns, err := strconv.Atoi(text)
	if err != nil || turns < 0 || turns > 3 {
		return 0, binder.Errorf(binder.IllegalArgument, "Invalid value: %s for setting: %s (use 0 to 3)", text, userRotation)
	}
	return turns, nil
}

func (s *Service) rotate(ctx context.Context, turns int) error {
	_, err := ipc.SetRotation.Call(ctx, s.system.Published[ipc.ServiceDisplay], turns)
	return err
}
