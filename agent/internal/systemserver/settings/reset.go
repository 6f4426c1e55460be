//go:build linux

package settings

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	editsPath    = "/data/system/settings_edits.json"
	editsVersion = 1
	// maxEditsSize bounds the text of all edits, in bytes.
	maxEditsSize = 8 * maxTableSize
)

// edit is what "settings reset" needs to know of a "settings put". It holds for as long as the setting keeps its Value.
type edit struct {
	Value   string `json:"value"`
	Package string `json:"package"`
	Tag     string `json:"tag,omitempty"`
	// Default is what a reset restores, or nil. One that the system set cannot be replaced.
	Default           *string `json:"default,omitempty"`
	DefaultFromSystem bool    `json:"default_from_system,omitempty"`
}

// edits is keyed by TABLE/NAME.
type edits map[string]edit

func settingOf(key string) system.Setting {
	table, name, _ := strings.Cut(key, "/")
	return system.Setting{Table: table, Name: name}
}

func callingPackage(c *shellcmd.Call) string {
	if binder.CallerOf(c.Context).UID == android.RootUID {
		return "root"
	}
	return android.ShellPackage
}

// loadEdits returns the edits that still hold.
func (s *Service) loadEdits() (edits, error) {
	stored, err := statefile.Load[edits](filepath.Join(s.system.Root, editsPath), editsVersion)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, statefile.ErrDamaged) {
		return nil, err
	}
	current := edits{}
	for key, e := range stored {
		setting := settingOf(key)
		if value, exists := s.tables[setting.Table][setting.Name]; exists && value == e.Value {
			current[key] = e
		}
	}
	return current, nil
}

func (s *Service) saveEdits(all edits) error {
	return statefile.Save(filepath.Join(s.system.Root, editsPath), editsVersion, all)
}

func (all edits) size() (size int) {
	for key, e := range all {
		size += len(key) + len(e.Value) + len(e.Tag)
		if e.Default != nil {
			size += len(*e.Default)
		}
	}
	return size
}

// putUndoably stores a value, and what a reset needs to undo it.
func (s *Service) putUndoably(setting system.Setting, e edit, makeDefault bool) error {
	all, err := s.loadEdits()
	if err != nil {
		return err
	}
	key := setting.Table + "/" + setting.Name
	if earlier, edited := all[key]; edited {
		e.Default, e.DefaultFromSystem = earlier.Default, earlier.DefaultFromSystem
	} else if old, exists := s.tables[setting.Table][setting.Name]; exists {
		e.Default, e.DefaultFromSystem = &old, true
	}
	if makeDefault && !e.DefaultFromSystem {
		e.Default = &e.Value
	}
	all[key] = e
	if all.size() > maxEditsSize {
		return binder.Errorf(binder.IllegalState, "the settings' tags and defaults would pass %d KiB: delete some settings", maxEditsSize>>10)
	}
	if err := s.Put(setting, e.Value); err != nil {
		return err
	}
	return s.saveEdits(all)
}

// runReset undoes puts. Android trusts neither the shell nor root, so its three modes select every put.
func (s *Service) runReset(c *shellcmd.Call) error {
	table := strings.ToLower(c.Operand("reset"))
	who, tag := c.Required(table), ""
	clears := strings.EqualFold(who, "untrusted_clear") || strings.EqualFold(who, "trusted_defaults")
	everyone := clears || strings.EqualFold(who, "untrusted_defaults")
	if !everyone {
		tag = c.Next()
	}
	if table != "secure" && table != "global" {
		c.Reject("Invalid table; no reset performed")
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	all, err := s.loadEdits()
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		e, setting := all[key], settingOf(key)
		if setting.Table != table || !everyone && e.Package != who || tag != "" && e.Tag != tag {
			continue
		}
		if clears && !e.DefaultFromSystem {
			e.Default = nil
		}
		if _, err := s.change(setting, e.Default); err != nil {
			return err
		}
		if e.Default != nil {
			e.Value, e.Tag = *e.Default, ""
			all[key] = e
		}
	}
	return s.saveEdits(all)
}
