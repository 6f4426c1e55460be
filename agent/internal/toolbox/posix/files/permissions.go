//go:build linux

package files

import (
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// chmod parses its own options, since a mode such as -x looks like an option.
func chmod(c *command.Call) error {
	options, operands := c.Args, []string(nil)
	if i := slices.Index(c.Args, "--"); i >= 0 {
		options, operands = c.Args[:i], c.Args[i+1:]
	}
	recursive := slices.Contains(options, "-R")
	c.Args = slices.Concat(slices.DeleteFunc(slices.Clone(options), func(arg string) bool { return arg == "-R" }), operands)
	if len(c.Args) < 2 {
		return c.UsageError("Needs 2 arguments")
	}
	change, umask := c.Args[0], command.Umask()
	if _, err := command.ApplyMode(change, 0, umask); err != nil {
		return err
	}
	w := walker{Call: c, enter: func(e *entry) bool {
		if mode, _ := command.ApplyMode(change, e.Mode, umask); e.kind() != "l" {
			c.Warn(command.WithSubject(e.path, unix.Chmod(e.path, mode)))
		}
		return recursive
	}}
	for _, path := range c.Args[1:] {
		w.walk(path, 0, true)
	}
	return nil
}

func chgrp(c *command.Call) error {
	c.Args[0] = ":" + c.Args[0]
	return chown(c)
}

func chown(c *command.Call) (err error) {
	user, group, _ := strings.Cut(strings.Replace(c.Args[0], ".", ":", 1), ":")
	uid, gid := -1, -1
	if user != "" {
		uid, err = command.Users.ID(user)
	}
	if group != "" && err == nil {
		gid, err = command.Groups.ID(group)
	}
	if err != nil {
		return err
	}
	w := walker{Call: c, enter: func(e *entry) bool {
		change := unix.Chown
		if e.kind() == "l" {
			change = unix.Lchown
		}
		c.Warn(command.WithSubject(e.path, change(e.path, uid, gid)))
		return c.Has("R")
	}}
	for _, path := range c.Args[1:] {
		w.walk(path, 0, !c.Has("h", "R"))
	}
	return nil
}
