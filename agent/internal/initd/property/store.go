//go:build linux

// Package property is init's property service.
package property

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

const (
	// maxValue is Android's limit on a value, in bytes. "ro." properties have maxLongValue instead.
	maxValue      = 91
	maxLongValue  = 4096
	maxName       = 256
	maxProperties = 4096
)

// Store holds the properties, and publishes them in a file.
type Store struct {
	path string
	// onChange is called after each change, with no lock held.
	onChange func(name, value string)

	mu         sync.Mutex
	properties sysprop.Properties
	// persistent holds the "persist." properties that are stored at persistentPath. It is nil until LoadPersistent.
	persistent     sysprop.Properties
	persistentPath string
	// updated is closed, and replaced, on each change.
	updated chan struct{}
}

// New publishes the initial properties at path.
func New(path string, initial sysprop.Properties, onChange func(name, value string)) (*Store, error) {
	s := &Store{path: path, onChange: onChange, properties: initial, updated: make(chan struct{})}
	return s, replaceFile(path, initial)
}

// Get returns a property, or "".
func (s *Store) Get(name string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.properties[name]
}

// Set changes properties, or none if any change is invalid. An empty value removes the property.
// The "ctl." names and sys.powerctl are commands to init: they go to onChange, and are not stored.
func (s *Store) Set(changes ...ipc.Property) error {
	if err := s.apply(changes); err != nil {
		return err
	}
	for _, p := range changes {
		s.onChange(p.Name, p.Value)
	}
	return nil
}

func (s *Store) apply(changes []ipc.Property) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range changes {
		if err := s.checkLocked(p); err != nil {
			return err
		}
	}
	for _, p := range changes {
		if strings.HasPrefix(p.Name, "ctl.") || p.Name == android.PropPowerControl {
			continue
		}
		if s.persistent != nil && strings.HasPrefix(p.Name, "persist.") {
			s.persistent[p.Name] = p.Value
			if err := replaceFile(s.persistentPath, s.persistent); err != nil {
				return err
			}
		}
		s.properties[p.Name] = p.Value
	}
	return s.publishLocked()
}

func (s *Store) publishLocked() error {
	maps.DeleteFunc(s.properties, func(_, value string) bool { return value == "" })
	close(s.updated)
	s.updated = make(chan struct{})
	return replaceFile(s.path, s.properties)
}

func (s *Store) checkLocked(p ipc.Property) error {
	_, exists := s.properties[p.Name]
	readOnly, limit := strings.HasPrefix(p.Name, "ro."), maxValue
	if readOnly {
		limit = maxLongValue
	}
	switch {
	case !validName(p.Name):
		return binder.Errorf(binder.IllegalArgument, "%.60q is not a property name: use letters, digits and . - _ @ :", p.Name)
	case len(p.Value) > limit || strings.ContainsAny(p.Value, "\n\x00"):
		return binder.Errorf(binder.IllegalArgument, "the value of %s must be one line of at most %d bytes", p.Name, limit)
	case readOnly && exists:
		return binder.Errorf(binder.Security, "%s is read-only", p.Name)
	case !exists && max(len(s.properties), len(s.persistent)) >= maxProperties && p.Name != android.PropPowerControl:
		return binder.Errorf(binder.IllegalState, "the device has its limit of %d properties", maxProperties)
	}
	return nil
}

func validName(name string) bool {
	return name != "" && len(name) <= maxName && name[0] != '.' && name[len(name)-1] != '.' && !strings.Contains(name, "..") &&
		!strings.ContainsFunc(name, func(r rune) bool {
			letterOrDigit := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
			return !letterOrDigit && !strings.ContainsRune(".-_@:", r)
		})
}

// LoadPersistent reads the "persist." properties from path. Later changes to them are saved there.
func (s *Store) LoadPersistent(path string) error {
	content, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.persistent, s.persistentPath = sysprop.Parse(string(content)), path
	if len(s.persistent) == 0 {
		return nil
	}
	maps.Copy(s.properties, s.persistent)
	return s.publishLocked()
}

// Serve answers the property service's calls.
func (s *Store) Serve(stub *binder.Stub) {
	ipc.SetProperty.HandleInline(stub, func(ctx context.Context, p ipc.Property) (ipc.None, error) {
		return s.setForCaller(ctx, []ipc.Property{p})
	})
	ipc.SetProperties.HandleInline(stub, s.setForCaller)
	ipc.AwaitProperty.Handle(stub, s.await)
}

func (s *Store) setForCaller(ctx context.Context, changes []ipc.Property) (ipc.None, error) {
	for _, p := range changes {
		if uid := binder.CallerOf(ctx).UID; !maySet(uid, p.Name) {
			return ipc.None{}, binder.Errorf(binder.Security, "uid %d may not set %.60s", uid, p.Name)
		}
	}
	return ipc.None{}, s.Set(changes...)
}

// maySet reports whether a uid may set a property. As under a phone's SELinux policy, the shell may not set init's own.
func maySet(uid int, name string) bool {
	if uid == android.ShellUID {
		return !strings.HasPrefix(name, "ctl.") && !strings.HasPrefix(name, "init.") && name != android.PropBootCompleted
	}
	return android.Privileged(uid)
}

func (s *Store) await(ctx context.Context, want ipc.Property) (ipc.None, error) {
	for {
		s.mu.Lock()
		value, updated := s.properties[want.Name], s.updated
		s.mu.Unlock()
		if value == want.Value {
			return ipc.None{}, nil
		}
		select {
		case <-updated:
		case <-ctx.Done():
			return ipc.None{}, ctx.Err()
		}
	}
}

// replaceFile writes a temporary file and renames it, so that a reader never sees a partial file.
func replaceFile(path string, properties sysprop.Properties) error {
	next := filepath.Join(filepath.Dir(path), "."+filepath.Base(path))
	if err := os.WriteFile(next, properties.Format(), 0o644); err != nil {
		return err
	}
	return os.Rename(next, path)
}
