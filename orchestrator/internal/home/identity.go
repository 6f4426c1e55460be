package home

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const identityVersion = 1

// Identity holds all that is needed to find a lab's devices. It is kept apart from the
// state file, so that the devices can be removed even when the state file is damaged.
type Identity struct {
	Version int `json:"version"`
	// ID marks the lab's devices in their runtime.
	ID string `json:"id"`
	// Path is where the home was when it got its ID. A copy of the home at another path is another lab.
	Path string `json:"path"`
	// Runtime names the runtime that the lab last used, or is empty.
	Runtime string `json:"runtime"`
}

// ReadIdentity returns the home's identity. For a new, moved or copied home it derives a new ID, and does not store it.
func (d Dir) ReadIdentity() (Identity, error) {
	path, err := filepath.EvalSymlinks(string(d))
	if err != nil {
		return Identity{}, err
	}
	var stored Identity
	if err := d.readVersioned(IdentityFile, identityVersion, &stored.Version, &stored); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Identity{}, err
	}
	if stored.Path != path {
		stored.ID, stored.Path = deriveID(path), path
	}
	return stored, nil
}

// deriveID returns an id that differs between hosts that share a Docker engine. The id is not random,
// so that a home that was deleted and created again still finds the devices that it left behind.
func deriveID(path string) string {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // only Linux has this file
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", host, boot, path))
	return hex.EncodeToString(sum[:6])
}

// WriteIdentity records what ReadIdentity will return.
func (d Dir) WriteIdentity(id Identity) error {
	id.Version = identityVersion
	return d.writeJSON(IdentityFile, id)
}

// readVersioned decodes a JSON entry into value, and refuses a format newer than known. found points to value's version field.
func (d Dir) readVersioned(name string, known int, found *int, value any) error {
	text, err := os.ReadFile(d.Path(name))
	if err != nil {
		return err
	}
	err = json.Unmarshal(text, value)
	if *found > known {
		return fmt.Errorf("%s has format %d, and this lab reads format %d: use the newer lab, or set another LAB_HOME", d.Path(name), *found, known)
	}
	if err != nil {
		return fmt.Errorf("%s is damaged (%w): delete it", d.Path(name), err)
	}
	return nil
}

func (d Dir) writeJSON(name string, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return d.Write(name, text)
}
