//go:build linux

package sh

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"syscall"
	"unicode/utf8"

	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// flow says why the shell is leaving commands unrun.
type flow int

const (
	flowOn flow = iota
	flowBreak
	flowContinue
	flowReturn
	// flowAbort goes back to the prompt, and ends a shell that has none.
	flowAbort
	flowExit
)

// process is what a shell shares with its foreground subshells.
type process struct {
	// pid is $$, which in a background job is its parent's.
	pid       int
	inProcess func(name string) *command.Command
	signals   signals
}

// shell is the state that a subshell gets a copy of.
type shell struct {
	*process
	name    string
	params  []string
	vars    variables
	funcs   map[string]*syntax.FuncDecl
	aliases map[string]string
	traps   map[syscall.Signal]string
	options [utf8.RuneSelf]bool
	dir     string
	files   fileTable
	jobs    []*job
	lastJob int
	// shadowed holds, for each running function, the variables that its locals hide.
	shadowed []variables
	// optionOffset is how far getopts has read into a group of options.
	optionOffset int

	status int
	// substituted is the status of the current command's last substitution.
	substituted int
	flow        flow
	// loops counts the enclosing loops, and unwind those that a break or continue has yet to leave.
	loops, unwind int
	// conditions counts the enclosing tests, in which set -e does nothing.
	conditions int
	depth      int
	inTrap     bool

	subshell bool
	// outerUmask is what a subshell that changed the mask must put back, or -1.
	outerUmask int
	script     string
	line       uint
}

func newShell(name string, inProcess func(string) *command.Command) *shell {
	s := &shell{
		process: &process{pid: os.Getpid(), inProcess: inProcess},
		name:    name, vars: importEnvironment(), files: inheritFiles(), outerUmask: -1,
		funcs: map[string]*syntax.FuncDecl{}, aliases: map[string]string{}, traps: map[syscall.Signal]string{},
	}
	dir, err := os.Getwd()
	if err != nil {
		dir = "."
	}
	s.dir = dir
	for name, value := range map[string]string{"PWD": dir, "IFS": " \t\n", "OPTIND": "1", "PPID": strconv.Itoa(os.Getppid())} {
		s.setString(name, value)
	}
	return s
}

// fork returns a subshell, which the caller must finish.
func (s *shell) fork() *shell {
	sub := *s
	sub.vars, sub.funcs, sub.aliases = maps.Clone(s.vars), maps.Clone(s.funcs), maps.Clone(s.aliases)
	sub.files, sub.traps, sub.jobs = s.files.clone(), map[syscall.Signal]string{}, slices.Clone(s.jobs)
	sub.shadowed, sub.loops, sub.subshell, sub.outerUmask = nil, 0, true, -1
	return &sub
}

// finish runs the exit trap, lets go of a subshell's files and returns the exit status.
func (s *shell) finish() int {
	s.flow = flowOn
	if action := s.traps[trapExit]; action != "" {
		delete(s.traps, trapExit)
		s.runTrap(action)
	}
	if s.subshell {
		s.files.release()
	}
	if s.outerUmask >= 0 {
		syscall.Umask(s.outerUmask)
	}
	return s.status
}

// absorb ends a flow that has reached the construct that it was meant for.
func (s *shell) absorb(f flow) {
	if s.flow == f {
		s.flow = flowOn
	}
}

func (s *shell) streams() command.Streams {
	return command.Streams{In: s.files.file(0), Out: s.files.file(1), Err: s.files.file(2), Dir: s.dir}
}

// prefix starts the shell's messages: its name, or the script and line.
func (s *shell) prefix() string {
	if s.script != "" {
		return fmt.Sprintf("%s[%d]", s.script, s.line)
	}
	return s.name
}

// warn reports an error that fails one command.
func (s *shell) warn(err error) {
	fmt.Fprintf(s.files.file(2), "%s: %s\n", s.prefix(), command.Describe(err))
	s.status = 1
}

// fatal reports an error that ends a script.
func (s *shell) fatal(err error) {
	if s.flow == flowOn {
		s.warn(err)
		s.flow = flowAbort
	}
}

func (s *shell) setStatus(ok bool) {
	s.status = 1
	if ok {
		s.status = 0
	}
}
