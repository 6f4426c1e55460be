// Package home knows the files of LAB_HOME, the directory that holds one lab's state.
package home

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
)

// Dir is the absolute path of a lab's home.
type Dir string

// Find returns the absolute path of dir. An empty dir means LAB_HOME, or else "zygotelab" in the user's state directory.
func Find(dir string) (Dir, error) {
	if dir == "" {
		dir = os.Getenv("LAB_HOME")
	}
	if dir == "" {
		state := os.Getenv("XDG_STATE_HOME")
		if !filepath.IsAbs(state) {
			user, err := os.UserHomeDir()
			if err != nil {
				return "", fmt.Errorf("no directory for the lab's state: %w: set LAB_HOME", err)
			}
			state = filepath.Join(user, ".local", "state")
		}
		dir = filepath.Join(state, "zygotelab")
	}
	dir, err := filepath.Abs(dir)
	return Dir(dir), err
}

// The names of a home's entries.
const (
	Address  = "controller.json"
	Token    = "token"
	State    = "state.db"
	Apps     = "apps"
	Link     = "link"
	Runtime  = "runtime"
	lock     = "lock"
	identity = "lab.json"
)

// Path returns the path of an entry.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// Controller is the content of the Address file: how to reach the controller that last ran in this home.
type Controller struct {
	Version int    `json:"version"`
	URL     string `json:"url"`
	PID     int    `json:"pid"`
	// Certificate is the API's certificate in PEM, if it serves TLS.
	Certificate string `json:"certificate,omitempty"`
}

const addressVersion = 1

// WriteController records that this process is the home's controller.
func (d Dir) WriteController(url string, certificate []byte) error {
	return d.writeJSON(Address, Controller{Version: addressVersion, URL: url, PID: os.Getpid(), Certificate: string(certificate)})
}

// ReadController returns what WriteController recorded.
func (d Dir) ReadController() (c Controller, err error) {
	err = d.readVersioned(Address, addressVersion, &c.Version, &c)
	return c, err
}

// ReadToken returns the admin token.
func (d Dir) ReadToken() (string, error) {
	text, err := os.ReadFile(d.Path(Token))
	return strings.TrimSpace(string(text)), err
}

// Write replaces an entry atomically. Only the file's owner can read the new content, whatever mode the old file had.
func (d Dir) Write(name string, content []byte) error {
	pending, err := renameio.NewPendingFile(d.Path(name), renameio.WithTempDir(string(d)), renameio.WithPermissions(0o600))
	if err != nil {
		return err
	}
	defer func() { _ = pending.Cleanup() }() // a leftover temporary file is harmless
	if _, err := pending.Write(content); err != nil {
		return err
	}
	return pending.CloseAtomicallyReplace()
}
