//go:build linux

// Package script has the commands that are also built into the shell.
package script

import (
	"os"
	"path/filepath"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/shell/tool"
)

// Commands is the package's table.
var Commands = []tool.Command{
	{Name: "[", Trouble: 2, Run: bracket},
	{Name: "echo", Run: func(c *tool.Call) error { return Echo(c, false) }},
	{Name: "false", Run: func(*tool.Call) error { return tool.Exit(1) }},
	{Name: "kill", Usage: killUsage, MinArgs: 1, Run: func(c *tool.Call) error { return Kill(c, syscall.Kill) }},
	{Name: "printf", Usage: "FORMAT [ARGUMENT...]", MinArgs: 1, Run: printf},
	{Name: "pwd", Usage: "[-L|-P]", Options: "LP", MaxArgs: tool.NoArgs, Run: pwd},
	{Name: "test", Trouble: 2, Run: test},
	{Name: "true", Run: func(*tool.Call) error { return nil }},
}

func pwd(c *tool.Call) (err error) {
	dir := c.Std.Dir
	if dir == "" {
		dir, err = os.Getwd()
	}
	if err == nil && c.Last("L", "P") == "P" {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err == nil {
		c.Println(dir)
	}
	return err
}
