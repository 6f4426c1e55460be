// Package configpath resolves the paths that users write in config files and fleet files.
package configpath

import (
	"os"
	"path/filepath"
	"strings"
)

// Resolve expands a leading "~/", and takes a relative path from dir, the directory of the file that names the path.
func Resolve(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if user, err := os.UserHomeDir(); err == nil {
			return filepath.Join(user, rest)
		}
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
