// Package configpath resolves the paths that users write in config files and fleet files.
package configpath

import (
	"os"
	"path/filepath"
	"strings"
)

// Resolve expands a leading "~/", and takes a relative path from dir, the directory of the file that names the path.
func Resolve(dir, path string) string {
	path = inUserHome(path)
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// Expand expands a leading "~/" in a flag or a variable, which a shell does not do after "--flag=" or inside quotes.
// A path that exists as it is written stays unchanged.
func Expand(path string) string {
	if _, err := os.Lstat(path); err == nil {
		return path
	}
	return inUserHome(path)
}

func inUserHome(path string) string {
	rest, ok := strings.CutPrefix(path, "~/")
	user, err := os.UserHomeDir()
	if !ok || err != nil {
		return path
	}
	return filepath.Join(user, rest)
}
