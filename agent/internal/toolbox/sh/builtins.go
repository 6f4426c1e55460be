//go:build linux

package sh

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

// builtin returns the named builtin, bound to this shell, or nil.
func (s *shell) builtin(name string) *command.Command {
	var b command.Command
	switch name {
	case ":":
		b.Run = func(*command.Call) error { return nil }
	case ".", "source":
		b = command.Command{MinArgs: 1, Run: s.dot}
	case "alias":
		b = command.Command{Options: "+", Run: s.defineAliases}
	case "break":
		b = command.Command{MaxArgs: 1, Run: func(c *command.Call) error { return s.leaveLoop(c, flowBreak) }}
	case "cd":
		b = command.Command{Options: "+LP", MaxArgs: 1, ErrorStatus: 2, Run: s.cd}
	case "command":
		b = command.Command{Options: "+pvV", Run: s.commandBuiltin}
	case "continue":
		b = command.Command{MaxArgs: 1, Run: func(c *command.Call) error { return s.leaveLoop(c, flowContinue) }}
	case "echo":
		b.Run = func(c *command.Call) error { return builtin.Echo(c, true) }
	case "eval":
		b.Run = s.withStatus(func(args []string) { s.eval(strings.Join(args, " "), false) })
	case "exec":
		b = command.Command{Options: "+", Run: s.withStatus(s.exec)}
	case "exit":
		b = command.Command{MaxArgs: 1, Run: func(c *command.Call) error { return s.exitOrReturn(c, flowExit) }}
	case "export", "readonly", "local", "typeset":
		b.Run = s.withStatus(func(args []string) { s.declare(name, declarations(args)) })
	case "getopts":
		b = command.Command{MinArgs: 2, ErrorStatus: 2, Run: s.getopts}
	case "jobs":
		b = command.Command{Options: "p", MaxArgs: command.NoArgs, Run: s.listJobs}
	case "kill":
		b.Run = s.kill
	case "read":
		b = command.Command{Options: "+rd:n#t:u:", ErrorStatus: 2, Run: s.read}
	case "return":
		b = command.Command{MaxArgs: 1, Run: func(c *command.Call) error { return s.exitOrReturn(c, flowReturn) }}
	case "set":
		b.Run = s.setBuiltin
	case "shift":
		b = command.Command{MaxArgs: 1, Run: s.shift}
	case "trap":
		b = command.Command{Options: "+", Run: s.trap}
	case "type":
		b = command.Command{Options: "+", Run: func(c *command.Call) error { return s.describe(c, true) }}
	case "umask":
		b = command.Command{Options: "+", MaxArgs: 1, Run: s.umaskBuiltin}
	case "unalias":
		b = command.Command{Options: "+a", Run: s.unalias}
	case "unset":
		b = command.Command{Options: "+fv", Run: s.unset}
	case "wait":
		b = command.Command{Options: "+", Run: s.wait}
	default:
		shared := command.Find(builtin.Commands, name)
		if shared == nil {
			return nil
		}
		b = *shared
	}
	b.Name = s.errorPrefix() + ": " + name
	return &b
}

// withStatus adapts a builtin that runs other commands, so that the builtin exits with the shell's resulting status.
func (s *shell) withStatus(run func(args []string)) func(*command.Call) error {
	return func(c *command.Call) error {
		run(c.Args)
		return command.Exit(s.status)
	}
}

func numericArg(c *command.Call, fallback int) (int, error) {
	if len(c.Args) == 0 {
		return fallback, nil
	}
	n, err := strconv.Atoi(c.Args[0])
	if err != nil {
		return 0, fmt.Errorf("%s: bad number", c.Args[0])
	}
	return n, nil
}

func (s *shell) exitOrReturn(c *command.Call, f flow) error {
	status, err := numericArg(c, s.status)
	s.flow, c.Status = f, status&0xff
	return err
}

func (s *shell) leaveLoop(c *command.Call, f flow) error {
	levels, err := numericArg(c, 1)
	if err == nil && levels < 1 {
		return fmt.Errorf("%d: bad value", levels)
	}
	if err == nil && s.loops > 0 {
		s.flow, s.loopsToLeave = f, min(levels, s.loops)
	}
	return err
}

func (s *shell) shift(c *command.Call) error {
	n, err := numericArg(c, 1)
	if n < 0 || n > len(s.params) {
		return errors.New("nothing to shift")
	}
	s.params = s.params[n:]
	return err
}

func (s *shell) exec(args []string) {
	if len(args) > 0 {
		s.runProgram(args, true)
		s.flow = flowExit
	}
}

func (s *shell) dot(c *command.Call) error {
	if len(c.Args) > 1 {
		defer func(params []string) { s.params = params }(s.params)
		s.params = c.Args[1:]
	}
	path := c.Args[0]
	if !strings.Contains(path, "/") {
		if _, err := os.Stat(command.Resolve(s.dir, path)); err != nil {
			path = cmp.Or(s.lookPath(path), path)
		}
	}
	if err := s.source(path); err != nil {
		s.flow = flowAbort
		return err
	}
	return command.Exit(s.status)
}

func (s *shell) cd(c *command.Call) error {
	target := cmp.Or(s.value("HOME"), "/")
	if len(c.Args) > 0 {
		target = c.Args[0]
	}
	back := target == "-"
	if back {
		target = s.value("OLDPWD")
		if target == "" {
			return errors.New("no OLDPWD")
		}
	}
	dir := filepath.Clean(cmp.Or(command.Resolve(s.dir, target), s.dir))
	// With "/." appended, the check fails unless dir is a directory that may be searched.
	err := unix.Access(dir+"/.", unix.X_OK)
	if err == nil && c.Last("L", "P") == "P" {
		dir, err = filepath.EvalSymlinks(command.Resolve(s.dir, target))
	}
	if err != nil {
		return command.WithSubject(dir, err)
	}
	s.setString("OLDPWD", s.dir)
	s.setString("PWD", dir)
	s.dir = dir
	if back {
		c.Println(dir)
	}
	return nil
}

func (s *shell) unset(c *command.Call) error {
	return c.Each(c.Args, func(name string) error {
		switch {
		case c.Last("f", "v") == "f":
			delete(s.funcs, name)
		case s.vars[name].ReadOnly:
			return fmt.Errorf("read-only: %s", name)
		default:
			delete(s.vars, name)
		}
		return nil
	})
}

func (s *shell) defineAliases(c *command.Call) error {
	if len(c.Args) == 0 {
		c.Args = slices.Sorted(maps.Keys(s.aliases))
	}
	return c.Each(c.Args, func(arg string) error {
		if name, replacement, ok := strings.Cut(arg, "="); ok {
			s.aliases[name] = replacement
		} else if replacement, ok := s.aliases[arg]; ok {
			c.Println(arg + "=" + quote(replacement))
		} else {
			return fmt.Errorf("%s alias not found", arg)
		}
		return nil
	})
}

func (s *shell) unalias(c *command.Call) error {
	if c.Has("a") {
		clear(s.aliases)
		return nil
	}
	for _, name := range c.Args {
		if _, defined := s.aliases[name]; !defined {
			c.Status = 1
		}
		delete(s.aliases, name)
	}
	return nil
}

// standardPath is where command -p looks for programs.
const standardPath = "/system/bin:/system/xbin"

func (s *shell) commandBuiltin(c *command.Call) error {
	if c.Has("p") {
		defer func(path string) { s.pathOverride = path }(s.pathOverride)
		s.pathOverride = standardPath
	}
	if c.Has("v", "V") || len(c.Args) == 0 {
		return s.describe(c, c.Has("V"))
	}
	s.command(c.Args, false)
	return command.Exit(s.status)
}

// describe implements type and command -V (verbose), and command -v.
func (s *shell) describe(c *command.Call, verbose bool) error {
	for _, name := range c.Args {
		brief := name
		var kind string
		replacement, isAlias := s.aliases[name]
		switch {
		case syntax.IsKeyword(name):
			kind = "a reserved word"
		case isAlias:
			brief, kind = "alias "+name+"="+quote(replacement), "an alias for "+quote(replacement)
		case s.funcs[name] != nil:
			kind = "a function"
		case s.builtin(name) != nil:
			kind = "a shell builtin"
		case command.Executable(s.lookPath(name)):
			brief = s.lookPath(name)
			kind = brief
		default:
			c.Status = 1
			if verbose {
				c.Println(name + " not found")
			}
			continue
		}
		if verbose {
			brief = name + " is " + kind
		}
		c.Println(brief)
	}
	return nil
}
