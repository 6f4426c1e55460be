//go:build linux

// Package builtin has the commands that exist both as programs and as shell builtins, such as echo, printf and test.
package builtin

import (
	"os"
	"path/filepath"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "[", ErrorStatus: 2, Run: bracket},
	{Name: "echo", Run: func(c *command.Call) error { return Echo(c, false) }},
	{Name: "false", Run: func(*command.Call) error { return command.Exit(1) }},
	{Name: "kill", Usage: killUsage, MinArgs: 1, Run: func(c *command.Call) error { return Kill(c, syscall.Kill) }},
	{Name: "printf", Usage: "FORMAT [ARGUMENT...]", MinArgs: 1, Run: printf},
	{Name: "pwd", Usage: "[-L|-P]", Options: "LP", MaxArgs: command.NoArgs, Run: pwd},
	{Name: "test", ErrorStatus: 2, Run: test},
	{Name: "true", Run: func(*command.Call) error { return nil }},
}

func pwd(c *command.Call) (err error) {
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
