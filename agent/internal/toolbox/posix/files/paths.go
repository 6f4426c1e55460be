//go:build linux

package files

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func basename(c *command.Call) error {
	name := c.Args[0]
	if name != "" {
		name = filepath.Base(name)
	}
	if len(c.Args) > 1 && name != c.Args[1] {
		name = strings.TrimSuffix(name, c.Args[1])
	}
	c.Println(name)
	return nil
}

func dirname(c *command.Call) error {
	for _, path := range c.Args {
		c.Println(parent(path))
	}
	return nil
}

// parent is like filepath.Dir, but keeps "..": removing it gives the wrong directory after a symbolic link.
func parent(path string) string {
	slash := strings.LastIndexByte(strings.TrimRight(path, "/"), '/')
	if slash < 0 && !strings.HasPrefix(path, "/") {
		return "."
	}
	return cmp.Or(strings.TrimRight(path[:max(slash, 0)], "/"), "/")
}

// canonical returns the absolute path with every link resolved. The last element may be missing unless mustExist is set.
func canonical(path string, mustExist bool) (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(command.Resolve(dir, path))
	if errors.Is(err, fs.ErrNotExist) && !mustExist {
		if target, err := os.Readlink(path); err == nil {
			return canonical(command.Resolve(parent(path), target), false)
		}
		resolved, err = canonical(parent(path), true)
		return filepath.Join(resolved, filepath.Base(path)), err
	}
	return resolved, err
}

func readlink(c *command.Call) error {
	for _, path := range c.Args {
		target, err := os.Readlink(path)
		if c.Has("e", "f") {
			target, err = canonical(path, c.Last("e", "f") == "e")
		}
		switch {
		case err != nil:
			c.Status = 1
		case c.Has("n") && path == c.Args[len(c.Args)-1]:
			c.Print(target)
		default:
			c.Println(target)
		}
	}
	return nil
}

func realpath(c *command.Call) error {
	return c.Each(c.Args, func(path string) error {
		resolved, err := canonical(path, true)
		if err == nil {
			c.Println(resolved)
		}
		return err
	})
}
