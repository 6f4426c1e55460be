//go:build linux

package sh

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

// jobFlag starts a shell as a background job. Its arguments are $$, $? and $0. Descriptor
// maxFiles holds a script that recreates the parent's state, then a NUL, then the command.
const jobFlag = "--job"

// job is a pipeline in the background.
type job struct {
	number  int
	command string
	// pids has a process for each stage of the pipeline. The last is $!.
	pids []int
	// done is closed once status is set.
	done   chan struct{}
	status int
}

func (j *job) pid() int { return j.pids[len(j.pids)-1] }

func (j *job) finished() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (s *shell) background(stmt *syntax.Stmt) {
	foreground := *stmt
	foreground.Background, foreground.Semicolon = false, syntax.Pos{}
	j := &job{number: 1, command: format(&foreground), done: make(chan struct{})}
	stmts := stages(&foreground)
	var failure error
	for i, sub := range s.pipedSubshells(len(stmts)) {
		if i == 0 {
			null, err := s.openPath(os.DevNull, unix.O_RDONLY)
			sub.files.put(0, null)
			failure = err
		}
		if pid, err := sub.startJob(stmts[i]); err != nil {
			failure = command.WithSubject("can't fork", err)
		} else {
			j.pids = append(j.pids, pid)
		}
		sub.finish()
	}
	s.status = 0
	if failure != nil {
		s.warn(failure)
	}
	if len(j.pids) == 0 {
		return
	}
	pipefail := s.options[optionPipefail]
	go func() {
		for _, pid := range j.pids {
			if status := command.Wait(pid); status != 0 || !pipefail {
				j.status = status
			}
		}
		close(j.done)
	}()
	if n := len(s.jobs); n > 0 {
		j.number = s.jobs[n-1].number + 1
	}
	s.jobs, s.lastJobPID = append(s.jobs, j), j.pid()
	if s.options['i'] && !s.subshell {
		fmt.Fprintf(s.files.file(2), "[%d] %d\n", j.number, j.pid())
	}
}

// startJob starts a process that runs stmt with this shell's state. If stmt runs
// a single program, the process execs that program, so $! is the program's pid.
func (s *shell) startJob(stmt *syntax.Stmt) (int, error) {
	if args := s.plainCommand(stmt); args != nil {
		p := s.program(args)
		p.OwnGroup = s.options['i']
		if pid, err := s.start(p); err == nil {
			return pid, nil
		}
	}
	state, err := newMemoryFile(s.stateScript() + "\x00" + format(stmt))
	if err != nil {
		return 0, err
	}
	defer state.release()
	return s.start(command.Program{
		Path: command.SelfPath, Args: []string{"sh", jobFlag, strconv.Itoa(s.pid), strconv.Itoa(s.status), s.name},
		Env: s.environment(), Dir: s.dir, Files: append(s.files.list(), state.File), OwnGroup: s.options['i'],
	})
}

// plainCommand returns the arguments of a program that can be started with no shell
// in between, because nothing in the statement can block or fail. Otherwise it returns nil.
func (s *shell) plainCommand(stmt *syntax.Stmt) []string {
	call, ok := stmt.Cmd.(*syntax.CallExpr)
	if !ok || stmt.Negated || len(stmt.Redirs)+len(call.Assigns) > 0 || s.options['x'] {
		return nil
	}
	var args []string
	for _, word := range call.Args {
		literal := word.Lit()
		if literal == "" || strings.ContainsAny(literal, `\*?[{~`) {
			return nil
		}
		args = append(args, literal)
	}
	if _, alias := s.aliases[args[0]]; alias || s.funcs[args[0]] != nil || s.builtin(args[0]) != nil {
		return nil
	}
	return args
}

// stateScript returns a script that recreates this shell's variables, functions, aliases, parameters and options.
func (s *shell) stateScript() string {
	var lines []string
	for name, v := range s.Each {
		if v.IsSet() && syntax.ValidName(name) {
			lines = append(lines, definition(name, v))
		}
		if v.ReadOnly {
			lines = append(lines, "readonly "+name)
		}
	}
	for _, function := range s.funcs {
		lines = append(lines, format(function))
	}
	for name, replacement := range s.aliases {
		lines = append(lines, "alias "+quote(name+"="+replacement))
	}
	if s.options[optionPipefail] {
		lines = append(lines, "set -o pipefail")
	}
	lines = append(lines, "set -- "+quoteAll(s.params))
	if letters := s.optionLetters("aCefux"); letters != "" {
		lines = append(lines, "set -"+letters)
	}
	return strings.Join(lines, "\n") + "\n"
}

func (s *shell) runJob(args []string) {
	state := os.NewFile(maxFiles, "job")
	source, err := io.ReadAll(state)
	_ = state.Close()
	if err != nil || len(args) != 3 {
		s.fatal(errors.New(jobFlag + " is for the shell's own use"))
		return
	}
	setup, commands, _ := strings.Cut(string(source), "\x00")
	s.eval(setup, false)
	s.pid, _ = strconv.Atoi(args[0]) // The parent shell always passes numbers.
	s.status, _ = strconv.Atoi(args[1])
	s.name = args[2]
	s.eval(commands, true)
}

// findJob returns the job that id names, as a pid, %NUMBER, %% or %+. It returns nil if there is no such job.
func (s *shell) findJob(id string) *job {
	for _, j := range slices.Backward(s.jobs) {
		if id == "%%" || id == "%+" || id == "%"+strconv.Itoa(j.number) || id == strconv.Itoa(j.pid()) {
			return j
		}
	}
	return nil
}

func (s *shell) removeJob(j *job) {
	s.jobs = slices.DeleteFunc(s.jobs, func(o *job) bool { return o == j })
}

func (s *shell) wait(c *command.Call) error {
	jobs := slices.Clone(s.jobs)
	if len(c.Args) > 0 {
		jobs = nil
		for _, id := range c.Args {
			jobs = append(jobs, s.findJob(id))
		}
	}
	for _, j := range jobs {
		c.Status = command.StatusNotFound
		if j == nil {
			continue
		}
		if sig := s.await(j.done); sig != 0 {
			return command.Exit(command.StatusSignal + int(sig))
		}
		c.Status = j.status
		s.removeJob(j)
	}
	if len(c.Args) == 0 {
		c.Status = 0
	}
	return nil
}

func (s *shell) listJobs(c *command.Call) error {
	for _, j := range slices.Clone(s.jobs) {
		switch {
		case c.Has("p"):
			c.Printf("%d\n", j.pid())
		case j.finished():
			c.Printf("[%d] + Done (%d)             %s\n", j.number, j.status, j.command)
			s.removeJob(j)
		default:
			c.Printf("[%d] + Running              %s\n", j.number, j.command)
		}
	}
	return nil
}

func (s *shell) kill(c *command.Call) error {
	var args []string
	for _, arg := range c.Args {
		if !strings.HasPrefix(arg, "%") {
			args = append(args, arg)
			continue
		}
		j := s.findJob(arg)
		if j == nil {
			return fmt.Errorf("%s: no such job", arg)
		}
		for _, pid := range j.pids {
			args = append(args, strconv.Itoa(pid))
		}
	}
	c.Args = args
	return builtin.Kill(c, s.signals.send)
}
