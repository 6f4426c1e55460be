//go:build linux

// Package sh is the device's shell. It parses and expands with mvdan.cc/sh, in
// the dialect of a phone's mksh, and runs commands itself: that module's
// interpreter has no descriptors above 2, no signal traps and no pids for jobs.
//
// A foreground subshell is a copy of the shell's state in the same process. A
// background job is always a process of its own.
package sh

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// statusSyntax is the exit status of a script that cannot be parsed, as in mksh.
const statusSyntax = 1

// Main runs the shell and returns its exit status. inProcess returns the named toolbox
// command if the shell may run it in its own process instead of exec'ing it, and otherwise nil.
func Main(args []string, inProcess func(name string) *command.Command) int {
	s := newShell(args[0], inProcess)
	if len(args) > 1 && args[1] == jobFlag {
		s.runJob(args[2:])
		return s.finish()
	}
	operands, _, err := s.setOptions(args[1:], "cils")
	if err == nil && s.options['l'] {
		s.readProfiles()
	}
	switch {
	case err != nil:
		s.fatal(err)
	case s.options['c'] && len(operands) == 0:
		s.fatal(errors.New("-c: requires an argument"))
	case s.options['c']:
		if len(operands) > 1 {
			s.name, s.params = operands[1], operands[2:]
		}
		s.eval(operands[0], true)
	case len(operands) > 0 && !s.options['s']:
		s.params = operands[1:]
		if err := s.source(operands[0]); err != nil {
			s.warn(err)
			s.status = command.StatusNotFound
		}
	default:
		s.params = operands
		s.readCommands()
	}
	return s.finish()
}

// readProfiles runs the scripts of a login shell, where they exist.
func (s *shell) readProfiles() {
	defer func(name string) { s.name, s.line = name, 0 }(s.name)
	for _, path := range []string{"/etc/profile", s.value("HOME") + "/.profile"} {
		if err := s.source(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			s.warn(err)
		}
	}
}

func newParser() *syntax.Parser { return syntax.NewParser(syntax.Variant(syntax.LangMirBSDKorn)) }

// maxNesting limits how deeply function calls, evals and sourced scripts may nest.
const maxNesting = 1000

func parse(source string) (*syntax.File, error) {
	return newParser().Parse(strings.NewReader(source), "")
}

// eval runs source. If last is set, the shell has nothing more to do, so the final command may replace the process.
func (s *shell) eval(source string, last bool) {
	file, err := parse(source)
	if err != nil {
		s.syntaxError(err)
		return
	}
	s.nested(func() { s.list(file.Stmts, last) })
}

func (s *shell) syntaxError(err error) {
	s.fatal(fmt.Errorf("syntax error: %w", err))
	s.status = statusSyntax
}

// source parses and runs a script one statement at a time, so that a script can exit before data appended to it.
func (s *shell) source(path string) error {
	content, err := os.ReadFile(command.Resolve(s.dir, path))
	if err != nil {
		return command.WithSubject(path, err)
	}
	if s.depth == 0 && s.line == 0 {
		s.name = path
	}
	outer := s.script
	s.script, s.status = path, 0
	s.nested(func() {
		// iter.Pull2 is used because leaving a range loop over StmtsSeq is not safe after a parse error.
		next, stop := iter.Pull2(newParser().StmtsSeq(strings.NewReader(command.DecodeText(content))))
		defer stop()
		for s.flow == flowNormal {
			stmt, err, ok := next()
			switch {
			case !ok:
				return
			case err != nil:
				s.syntaxError(err)
			default:
				s.stmt(stmt, false)
			}
		}
	})
	s.script = outer
	s.clearFlowIf(flowReturn)
	return nil
}

func (s *shell) nested(run func()) {
	if s.depth >= maxNesting {
		s.fatal(fmt.Errorf("functions, evals and scripts nest deeper than %d", maxNesting))
		return
	}
	s.depth++
	run()
	s.depth--
}
