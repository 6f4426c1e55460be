//go:build linux

package files

import (
	"errors"
	"fmt"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func rm(c *command.Call) error {
	if len(c.Args) == 0 && !c.Has("f") {
		return c.UsageError("Needs 1 argument")
	}
	return c.Each(c.Args, func(path string) error {
		e, err := statEntry(path, false)
		switch name := filepath.Base(path); {
		case c.Has("f") && (errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ENOTDIR)):
			return nil
		case err != nil:
			return err
		case e.isDir() && !c.Has("r", "R"):
			return command.WithSubject(path, unix.EISDIR)
		case name == "." || name == ".." || name == "/":
			return fmt.Errorf("bad path %s", path)
		}
		removeTree(c, path)
		return nil
	})
}

func removeTree(c *command.Call, path string) {
	walker{Call: c, leave: func(e *entry) { c.Warn(remove(e)) }}.walk(path, 0, false)
}

func remove(e *entry) error {
	if e.isDir() {
		return command.WithSubject(e.path, unix.Rmdir(e.path))
	}
	return command.WithSubject(e.path, unix.Unlink(e.path))
}

func rmdir(c *command.Call) error {
	return c.Each(c.Args, func(path string) error {
		for {
			if err := unix.Rmdir(path); err != nil {
				return command.WithSubject(path, err)
			}
			path = parent(path)
			if !c.Has("p") || path == "." || path == "/" {
				return nil
			}
		}
	})
}
