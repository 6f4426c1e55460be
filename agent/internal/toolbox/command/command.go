//go:build linux

// Package command is the framework of the toolbox's commands: option parsing, buffered input and output,
// starting programs, and error messages worded like those of toybox, Android's set of utilities.
package command

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// Exit statuses, as shells report them. A process that signal N killed has the status StatusSignal+N.
const (
	StatusCannotRun = 126
	StatusNotFound  = 127
	StatusSignal    = 128
)

// Command is one of the toolbox's commands.
type Command struct {
	Name string
	// Usage follows the name in the help.
	Usage string
	// Options declares the options, in fields separated by spaces. It is empty for a command that parses its own.
	//
	// The first field lists the short options. A letter followed by ":" takes text, and one followed by "#" takes
	// a number. A leading "+" stops option parsing at the first operand. Each further field is a long option:
	// "name", "name:", "name#", "name?" if its value is optional, or "name=x" for another spelling of -x.
	// The field "0-9=x" reads -5 as -x 5.
	Options string
	// MinArgs and MaxArgs bound the operands. A MaxArgs of 0 is no bound, and NoArgs allows none.
	MinArgs, MaxArgs int
	// ErrorStatus is the exit status after an error. Zero means the usual status, 1.
	ErrorStatus int
	// NeedsOwnProcess makes the shell always exec the command, so that ps shows a long-running command under its own name.
	NeedsOwnProcess bool
	Run             func(*Call) error
}

// NoArgs is the MaxArgs of a command without operands.
const NoArgs = -1

// Find returns the named command of a table, or nil.
func Find(table []Command, name string) *Command {
	for i := range table {
		if table[i].Name == name {
			return &table[i]
		}
	}
	return nil
}

// Streams are a command's standard files. Dir is the working directory of a shell builtin, and empty for a process.
type Streams struct {
	In, Out, Err *os.File
	Dir          string
}

// Call is one run of a command.
type Call struct {
	Name string
	// Args are the operands.
	Args []string
	// Out is flushed before each read of an input and at the end.
	Out *bufio.Writer
	Std Streams
	// Status is the exit status, unless the command returns an error.
	Status int

	errorStatus int
	options     []Option
}

// Exit is an error that ends a command with this exit status and no message.
type Exit int

func (e Exit) Error() string { return "exit status " + strconv.Itoa(int(e)) }

// Main runs the command on the process's standard files, with the signal behaviour of a C program.
func (cmd *Command) Main(args []string) int {
	DefaultSignals(syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGALRM)
	return cmd.Invoke(args, Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr})
}

// Invoke runs the command and returns its exit status.
func (cmd *Command) Invoke(args []string, std Streams) int {
	c := &Call{Name: cmd.Name, Args: args, Out: bufio.NewWriter(std.Out), Std: std, errorStatus: max(cmd.ErrorStatus, 1)}
	err := cmd.parse(c)
	if err == nil {
		err = cmd.Run(c)
	}
	if flushErr := c.Out.Flush(); err == nil {
		err = flushErr
	}
	if status, ok := errors.AsType[Exit](err); ok {
		return int(status)
	}
	if errors.Is(err, syscall.EPIPE) {
		return StatusSignal + int(syscall.SIGPIPE)
	}
	c.Warn(err)
	return c.Status
}

// Print writes to the output. A failed write is reported when the command ends.
func (c *Call) Print(text string) { _, _ = c.Out.WriteString(text) }

// Println is Print with a newline.
func (c *Call) Println(text string) { c.Print(text); c.Print("\n") }

// Printf is Print with a format.
func (c *Call) Printf(format string, args ...any) { fmt.Fprintf(c.Out, format, args...) }

// Errorf writes a line to the standard error, after the output so far.
func (c *Call) Errorf(format string, args ...any) {
	_ = c.Out.Flush() // Out remembers a write error, and Invoke reports it.
	fmt.Fprintf(c.Std.Err, format+"\n", args...)
}

// Warn prints an error and sets the exit status, without ending the command. It reports whether err was not nil.
func (c *Call) Warn(err error) bool {
	if err == nil {
		return false
	}
	c.Errorf("%s: %s", c.Name, Describe(err))
	c.Status = c.errorStatus
	return true
}

// Each calls do for each name, and passes its errors to Warn. It always returns nil, for the command to return.
func (c *Call) Each(names []string, do func(name string) error) error {
	for _, name := range names {
		c.Warn(do(name))
	}
	return nil
}

// Describe formats an error as C programs do: "PATH: No such file or directory".
func Describe(err error) string {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Path + ": " + Reason(e.Err)
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.New + ": " + Reason(e.Err)
	}
	return Reason(err)
}

// Reason is Describe without the path.
func Reason(err error) string {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		message := errno.Error()
		return strings.ToUpper(message[:1]) + message[1:]
	}
	return err.Error()
}

// WithSubject attaches a subject, usually a path, to a system call's error. It returns nil if err is nil.
func WithSubject(subject string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Path: subject, Err: err}
}
