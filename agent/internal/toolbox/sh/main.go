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
	"iter"
	"os"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// statusSyntax is the exit status of a script that cannot be parsed, as in mksh.
const statusSyntax = 1

// Main runs the shell and returns its exit status. inProcess returns the toolbox
// command of a name if the shell may run it in place of an exec.
func Main(args []string, inProcess func(name string) *command.Command) int {
	s := newShell(args[0], inProcess)
	if len(args) > 1 && args[1] == jobFlag {
		s.runJob(args[2:])
		return s.finish()
	}
	operands, _, err := s.setOptions(args[1:], "cils")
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

func newParser() *syntax.Parser { return syntax.NewParser(syntax.Variant(syntax.LangMirBSDKorn)) }

// maxNesting bounds how deep functions, evals, scripts and the brackets of one command may nest.
const maxNesting = 1000

func parse(source string) (*syntax.File, error) {
	return newParser().Parse(strings.NewReader(source), "")
}

// eval runs source. If it is the last that the shell will do, its final command may take over the process.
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

// source runs a script one statement at a time, so that it may exit before text that is not shell.
func (s *shell) source(path string) error {
	content, err := os.ReadFile(command.Resolve(s.dir, path))
	if err != nil {
		return command.About(path, err)
	}
	if s.depth == 0 && s.line == 0 {
		s.name = path
	}
	outer := s.script
	s.script, s.status = path, 0
	s.nested(func() {
		// Returning from a range loop over StmtsSeq is not safe after an error, so it is pulled.
		next, stop := iter.Pull2(newParser().StmtsSeq(strings.NewReader(command.DecodeText(content))))
		defer stop()
		for s.flow == flowOn {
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
	s.absorb(flowReturn)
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
