//go:build linux

package files

import (
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// entry is a file, as it was when it was looked at.
type entry struct {
	path  string
	depth int
	unix.Stat_t
}

func look(path string, follow bool) (entry, error) {
	e, look := entry{path: path}, unix.Lstat
	if follow {
		look = unix.Stat
	}
	return e, command.About(path, look(path, &e.Stat_t))
}

func (e *entry) kind() string { return command.TypeLetter(e.Mode) }
func (e *entry) isDir() bool  { return e.kind() == "d" }

func (e *entry) is(other *entry) bool { return e.Dev == other.Dev && e.Ino == other.Ino }

// names lists a directory, in order.
func names(dir string) ([]string, error) {
	file, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	list, err := file.Readdirnames(-1)
	slices.Sort(list)
	return list, err
}

// walker visits a tree without following links, and warns of what it cannot read.
type walker struct {
	*command.Call
	// enter, if set, comes before a file's children, and says whether to visit them. leave comes after.
	enter func(*entry) bool
	leave func(*entry)
}

func (w walker) walk(path string, depth int, follow bool) {
	e, err := look(path, follow)
	if w.Warn(err) {
		return
	}
	e.depth = depth
	if (w.enter == nil || w.enter(&e)) && e.isDir() {
		children, err := names(path)
		w.Warn(err)
		for _, name := range children {
			w.walk(command.Resolve(path, name), depth+1, false)
		}
	}
	if w.leave != nil {
		w.leave(&e)
	}
}
