//go:build linux

package sh

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// simpleCommand runs a simple command.
func (s *shell) simpleCommand(call *syntax.CallExpr, redirects []*syntax.Redirect, last bool) {
	if s.runAlias(call, redirects) {
		return
	}
	s.substitutionStatus = 0
	args := s.fields(call.Args...)
	s.trace(args)
	saved, ok := s.redirect(redirects)
	switch {
	case !ok:
	case len(args) == 0:
		for _, a := range call.Assigns {
			s.assign(a)
			if s.options['x'] {
				fmt.Fprintln(s.files.file(2), "+", definition(a.Name.Value, s.vars[a.Name.Value]))
			}
		}
		if s.flow == flowNormal {
			s.status = s.substitutionStatus
		}
	case len(args) == 1 && args[0] == "exec":
		saved.release()
		saved, s.status = nil, 0
	default:
		hidden := s.assignForCommand(call.Assigns)
		if s.flow == flowNormal {
			s.dispatch(args, last)
		}
		s.restore(hidden)
	}
	s.files.restore(saved)
}

// assignForCommand applies the assignments that prefix a command, and returns the previous values.
func (s *shell) assignForCommand(assigns []*syntax.Assign) variables {
	hidden := variables{}
	for _, a := range assigns {
		s.saveVariable(hidden, a.Name.Value)
		s.assign(a)
		s.export(a.Name.Value)
	}
	return hidden
}

func (s *shell) trace(args []string) {
	if s.options['x'] && len(args) > 0 {
		fmt.Fprintln(s.files.file(2), "+", quoteAll(args))
	}
}

// runAlias runs a command whose first word is an alias, and reports whether it was one.
func (s *shell) runAlias(call *syntax.CallExpr, redirects []*syntax.Redirect) bool {
	if len(s.aliases) == 0 || len(call.Args) == 0 {
		return false
	}
	name := call.Args[0].Lit()
	replacement, ok := s.aliases[name]
	if !ok {
		return false
	}
	words := append([]*syntax.Word{{Parts: []syntax.WordPart{&syntax.Lit{Value: replacement}}}}, call.Args[1:]...)
	delete(s.aliases, name) // An alias may use the command of its own name.
	s.eval(format(&syntax.Stmt{Cmd: &syntax.CallExpr{Assigns: call.Assigns, Args: words}, Redirs: redirects}), false)
	s.aliases[name] = replacement
	return true
}

func (s *shell) dispatch(args []string, last bool) {
	if function := s.funcs[args[0]]; function != nil {
		s.callFunction(function, args[1:])
	} else {
		s.command(args, last)
	}
}

func (s *shell) callFunction(function *syntax.FuncDecl, args []string) {
	params, loops, hidden := s.params, s.loops, variables{}
	s.params, s.loops, s.shadowed = args, 0, append(s.shadowed, hidden)
	s.nested(func() { s.stmt(function.Body, false) })
	s.params, s.loops, s.shadowed = params, loops, s.shadowed[:len(s.shadowed)-1]
	s.restore(hidden)
	s.clearFlowIf(flowReturn)
}

// command runs a builtin or a program.
func (s *shell) command(args []string, last bool) {
	builtin := s.builtin(args[0])
	if builtin == nil {
		s.runProgram(args, last && len(s.traps) == 0)
		return
	}
	s.status = builtin.Invoke(args[1:], s.streams())
	// A builtin that writes to a closed pipe ends its shell, as SIGPIPE would end a separate process.
	if s.status == command.StatusSignal+int(syscall.SIGPIPE) && (args[0] == "echo" || args[0] == "printf") {
		s.flow = flowExit
	}
}

func (s *shell) lookPath(name string) string {
	return command.LookPath(name, cmp.Or(s.pathOverride, s.value("PATH")), s.dir)
}

func (s *shell) program(args []string) command.Program {
	return command.Program{Path: s.lookPath(args[0]), Args: args, Env: s.environment(), Dir: s.dir, Files: s.files.list()}
}

// runProgram runs a program. If replace is set, the program replaces this process where that is possible.
func (s *shell) runProgram(args []string, replace bool) {
	p := s.program(args)
	var err error
	switch {
	case p.Path == "":
		s.warn(fmt.Errorf("%s: not found", args[0]))
		s.status = command.StatusNotFound
		return
	case replace && !s.subshell && s.files.onlyStandard():
		err = s.replaceProcess(p)
	default:
		var pid int
		pid, err = s.start(p)
		if err == nil {
			s.status = command.Wait(pid)
			s.recordInterrupt()
			return
		}
	}
	s.warn(fmt.Errorf("%s: can't execute: %s", args[0], command.Reason(err)))
	s.status = command.StatusCannotRun
}

// replaceProcess replaces the shell with the program. A command of the toolbox is called directly, which saves an exec.
func (s *shell) replaceProcess(p command.Program) error {
	if err := cmp.Or(os.Chdir(s.dir), s.files.install()); err != nil {
		return err
	}
	defer s.lockUmask()()
	builtIn := s.inProcess(filepath.Base(p.Args[0]))
	if builtIn == nil || s.signals.modified.Load() || !isSelf(p.Path) {
		return p.Exec()
	}
	os.Clearenv()
	for _, entry := range p.Env {
		name, value, _ := strings.Cut(entry, "=")
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	os.Exit(builtIn.Main(p.Args[1:]))
	return nil
}

func isSelf(path string) bool {
	file, errFile := os.Stat(path)
	self, errSelf := os.Stat(command.SelfPath)
	return errFile == nil && errSelf == nil && os.SameFile(file, self)
}
