//go:build linux

package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// target is a directory that an archive is unpacked into. Nothing is written outside it, by these rules:
//   - A name is relative to the target, and has no "..".
//   - A symbolic link on the way to a file must lead to a place in the target.
//   - A file that is in the way is removed, never opened, since it may be a link to a file elsewhere.
//   - A directory is never removed, so a path that was checked stays true.
type target struct {
	// root has no symbolic link in it.
	root string
}

var errOutside = errors.New("leads outside the target directory")

func openTarget(dir string) (target, error) {
	workingDir, err := os.Getwd()
	if err != nil {
		return target{}, err
	}
	root, err := filepath.EvalSymlinks(command.Resolve(workingDir, dir) + "/.")
	return target{root}, command.WithSubject(dir, err)
}

// pathElements splits a member's name, and drops the elements that lead nowhere, such as a leading "/".
func pathElements(name string) []string {
	return slices.DeleteFunc(strings.Split(name, "/"), func(element string) bool { return element == "" || element == "." })
}

// locate returns the path for a member's name, with the links before its last element resolved. It makes missing parents.
func (t target) locate(name string) (string, error) {
	elements, path := pathElements(name), t.root
	if slices.Contains(elements, "..") {
		return "", errOutside
	}
	for i, element := range elements {
		path = filepath.Join(path, element)
		if i == len(elements)-1 {
			break
		}
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = os.Mkdir(path, 0o777)
		} else if err == nil && info.Mode().Type() == fs.ModeSymlink {
			path, err = t.follow(path)
		}
		if err != nil {
			return "", err
		}
	}
	return path, nil
}

// follow returns where a symbolic link leads, if that is in the target.
func (t target) follow(link string) (string, error) {
	path, err := filepath.EvalSymlinks(link)
	if err == nil && !strings.HasPrefix(path+"/", strings.TrimSuffix(t.root, "/")+"/") {
		return "", errOutside
	}
	return path, err
}

// makeDirectory makes a directory at a located path, unless there is one already, and returns its path without links.
func (t target) makeDirectory(path string, mode fs.FileMode) (string, error) {
	if resolved, err := t.follow(path); err == nil {
		if info, err := os.Stat(resolved); err == nil && info.IsDir() {
			return resolved, nil
		}
	}
	if err := removeFile(path); err != nil {
		return "", err
	}
	return path, os.Mkdir(path, mode)
}

// removeFile makes room at a located path. It fails for a directory.
func removeFile(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err == nil && info.IsDir():
		return errors.New("a directory is in the way")
	}
	return os.Remove(path)
}

// writeFile makes a new file at path. If the content cannot be read or written whole, no file is left.
func writeFile(path string, mode fs.FileMode, content io.Reader) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	err = errors.Join(err, file.Close())
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}

// memberError words an error about one member of an archive. It returns nil if err is nil.
func memberError(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %s", name, command.Reason(err))
}

// memberFilter selects members by the operands of a command, and remembers which operands have matched.
type memberFilter struct {
	patterns []string
	matchers []func(string) bool
	matched  []bool
}

func newMemberFilter(patterns []string) *memberFilter {
	f := &memberFilter{patterns: patterns, matched: make([]bool, len(patterns))}
	for _, pattern := range patterns {
		pattern = strings.Join(pathElements(pattern), "/")
		glob := command.Glob(pattern, false)
		f.matchers = append(f.matchers, func(name string) bool { return name == pattern || glob.MatchString(name) })
	}
	return f
}

// matches reports whether a pattern matches the name, or a directory above it.
func (f *memberFilter) matches(name string) (found bool) {
	elements := pathElements(name)
	for i, matches := range f.matchers {
		for n := range len(elements) + 1 {
			if matches(strings.Join(elements[:n], "/")) {
				f.matched[i], found = true, true
			}
		}
	}
	return found
}

// selects is like matches, but is true for every name if there are no patterns.
func (f *memberFilter) selects(name string) bool { return len(f.patterns) == 0 || f.matches(name) }

func (f *memberFilter) warnOfUnmatched(c *command.Call) {
	for i, pattern := range f.patterns {
		if !f.matched[i] {
			c.Warn(fmt.Errorf("'%s' not in archive", pattern))
		}
	}
}
