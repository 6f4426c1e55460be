//go:build linux

package files

import (
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// entry is a file's path and status. depth counts the directories between the file and the start of a walk.
type entry struct {
	path  string
	depth int
	unix.Stat_t
}

func statEntry(path string, follow bool) (entry, error) {
	e, get := entry{path: path}, unix.Lstat
	if follow {
		get = unix.Stat
	}
	err := get(path, &e.Stat_t)
	return e, command.WithSubject(path, err)
}

func (e *entry) kind() string { return command.TypeLetter(e.Mode) }
func (e *entry) isDir() bool  { return e.kind() == "d" }

func (e *entry) sameFile(other *entry) bool { return e.Dev == other.Dev && e.Ino == other.Ino }

// resolvesTo reports whether following path leads to the file named target. Replacing target with path would then lose the file.
func resolvesTo(path, target string) bool {
	resolved, resolveErr := statEntry(path, true)
	file, fileErr := statEntry(target, false)
	return resolveErr == nil && fileErr == nil && resolved.sameFile(&file)
}

// sortedNames returns the sorted names in a directory.
func sortedNames(dir string) ([]string, error) {
	file, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	list, err := file.Readdirnames(-1)
	slices.Sort(list)
	return list, err
}

// walker visits a tree without following the links inside it, and warns of files that it cannot read.
type walker struct {
	*command.Call
	// enter is called before a file's children, and returns whether to visit them. leave is called after. Either may be nil.
	enter func(*entry) bool
	leave func(*entry)
}

func (w walker) walk(path string, depth int, follow bool) {
	e, err := statEntry(path, follow)
	if w.Warn(err) {
		return
	}
	e.depth = depth
	if (w.enter == nil || w.enter(&e)) && e.isDir() {
		children, err := sortedNames(path)
		w.Warn(err)
		for _, name := range children {
			w.walk(command.Resolve(path, name), depth+1, false)
		}
	}
	if w.leave != nil {
		w.leave(&e)
	}
}
