// Package statefile keeps a system service's state in a versioned JSON file.
package statefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
)

// ErrDamaged means that the file cannot be decoded, so its service must start from its defaults.
var ErrDamaged = errors.New("the file is damaged")

type envelope[T any] struct {
	Version int `json:"version"`
	State   T   `json:"state"`
}

// Load reads what Save wrote with the same version.
func Load[T any](path string, version int) (T, error) {
	var file envelope[T]
	data, err := os.ReadFile(path)
	if err != nil {
		return file.State, err
	}
	// A field of another type does not stop the decoder, so the version is known even then.
	err = json.Unmarshal(data, &file)
	switch {
	case file.Version > version:
		err = fmt.Errorf("%s has format %d, and this image reads %d: boot a newer image, or wipe the device", path, file.Version, version)
	case err != nil || file.Version != version:
		err = fmt.Errorf("%s: %w", path, ErrDamaged)
	}
	return file.State, err
}

// Save replaces the file in one step, so that a process killed at any moment
// leaves the old state or the new. It does not wait for the disk: a device's
// reboot leaves the host's page cache as it is.
func Save[T any](path string, version int, state T) error {
	data, err := json.Marshal(envelope[T]{version, state})
	if err != nil {
		return err
	}
	temporary := path + ".tmp"
	err = os.WriteFile(temporary, data, 0o600)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}
