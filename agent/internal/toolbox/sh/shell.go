//go:build linux

package sh

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"unicode/utf8"

	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// flow is the state of control flow. In any state but flowNormal, commands are skipped until a construct handles the state.
type flow int

const (
	flowNormal flow = iota
	flowBreak
	flowContinue
	flowReturn
	// flowAbort follows a fatal error. An interactive shell returns to its prompt, and any other shell exits.
	flowAbort
	flowExit
)

// process is what a shell shares with its foreground subshells.
type process struct {
	// pid is $$. A background job has its parent shell's value.
	pid       int
	inProcess func(name string) *command.Command
	signals   signals
	umaskMu   sync.Mutex
}

// shell is the state that a subshell gets a copy of.
type shell struct {
	*process
	name       string
	params     []string
	vars       variables
	funcs      map[string]*syntax.FuncDecl
	aliases    map[string]string
	traps      map[syscall.Signal]string
	options    [utf8.RuneSelf]bool
	dir        string
	umask      uint32
	files      fileTable
	jobs       []*job
	lastJobPID int
	// shadowed holds, for each running function, the outer variables that its local variables hide.
	shadowed []variables
	// optionOffset is how far getopts has read into a group of options.
	optionOffset int
	// pathOverride, if not empty, is searched for programs in place of PATH.
	pathOverride string

	status int
	// substitutionStatus is the exit status of the last command substitution in the current command.
	substitutionStatus int
	flow               flow
	// loops counts the enclosing loops, and loopsToLeave those that a break or continue has yet to leave.
	loops, loopsToLeave int
	// conditionDepth counts the enclosing tests, in which set -e does nothing.
	conditionDepth int
	depth          int
	inTrap         bool

	subshell bool
	script   string
	line     uint
}

func newShell(name string, inProcess func(string) *command.Command) *shell {
	s := &shell{
		process: &process{pid: os.Getpid(), inProcess: inProcess},
		name:    name, vars: importEnvironment(), files: inheritFiles(), umask: command.Umask(),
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

// fork returns a subshell in the same process. The caller must call finish on the subshell.
func (s *shell) fork() *shell {
	sub := *s
	sub.vars, sub.funcs, sub.aliases = maps.Clone(s.vars), maps.Clone(s.funcs), maps.Clone(s.aliases)
	sub.files, sub.traps, sub.jobs = s.files.clone(), map[syscall.Signal]string{}, slices.Clone(s.jobs)
	sub.shadowed, sub.loops, sub.subshell = nil, 0, true
	return &sub
}

// finish runs the exit trap, releases a subshell's files and returns the exit status.
func (s *shell) finish() int {
	s.flow = flowNormal
	if action := s.traps[trapExit]; action != "" {
		delete(s.traps, trapExit)
		s.runTrap(action)
	}
	if s.subshell {
		s.files.release()
	}
	return s.status
}

// clearFlowIf returns to normal control flow if the state is f. The construct that handles f calls it.
func (s *shell) clearFlowIf(f flow) {
	if s.flow == f {
		s.flow = flowNormal
	}
}

func (s *shell) streams() command.Streams {
	return command.Streams{In: s.files.file(0), Out: s.files.file(1), Err: s.files.file(2), Dir: s.dir}
}

// errorPrefix returns the start of the shell's error messages: the shell's name, or the script and line.
func (s *shell) errorPrefix() string {
	if s.script != "" {
		return fmt.Sprintf("%s[%d]", s.script, s.line)
	}
	return s.name
}

// warn reports an error that fails one command.
func (s *shell) warn(err error) {
	fmt.Fprintf(s.files.file(2), "%s: %s\n", s.errorPrefix(), command.Describe(err))
	s.status = 1
}

// fatal reports an error that ends a script.
func (s *shell) fatal(err error) {
	if s.flow == flowNormal {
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
