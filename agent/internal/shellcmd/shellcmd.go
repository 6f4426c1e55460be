//go:build linux

// Package shellcmd is Android's ShellCommand: it reads a command's arguments, collects
// the command's output, and calls services on behalf of the user who typed the command.
// Services use it to answer cmd and dumpsys, and the toolbox for the commands that it runs itself.
package shellcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// maxPiece is the most output that one transaction carries.
const maxPiece = 64 << 10

// Exit is an error that ends a command with an exit status and no message.
type Exit int

func (e Exit) Error() string { return "exit status " + strconv.Itoa(int(e)) }

// Failed is the exit status for which an Android shell command returns -1.
const Failed Exit = 255

// InClient returns a verb that hands the whole command line back to the toolbox, for work that needs
// the user's files or must outlive the service. The name selects the toolbox's code for that work.
func InClient(name string) func(*Call) error { return func(*Call) error { return runInClient(name) } }

type runInClient string

func (r runInClient) Error() string { return "the toolbox must run its " + string(r) + " command" }

// FindService returns the service that implements the interface with the given token.
type FindService func(token string) (binder.Binder, error)

// Call is one run of a command or a dump.
type Call struct {
	// Args are the arguments that have not been read yet.
	Args []string
	// Context carries the pid and uid of the user's process, and in a service it ends when that process does.
	Context context.Context

	findService FindService
	write       func(binder.Output) error
	unsent      []binder.Output
	// usageErr is the first mistake found in the arguments. Once it is set, no service is called.
	usageErr error
}

// New returns a call whose output goes to write.
func New(ctx context.Context, args []string, write func(binder.Output) error, find FindService) *Call {
	return &Call{Args: args, Context: ctx, write: write, findService: find}
}

// Handler adapts a command to [binder.Dump] or [binder.ShellCommand].
func Handler(run func(*Call) error, find FindService) func(context.Context, binder.Command) (binder.CommandResult, error) {
	return func(ctx context.Context, command binder.Command) (binder.CommandResult, error) {
		// The output's reader may be slow, and must not keep one of the service's threads.
		binder.LeavePool(ctx)
		c := New(ctx, command.Args, func(output binder.Output) error {
			_, err := binder.WriteOutput.Call(ctx, command.Output, output)
			return err
		}, find)
		err := c.Finish(run(c))
		if status, ok := errors.AsType[Exit](err); ok {
			return binder.CommandResult{Handled: true, Status: int(status)}, nil
		}
		if name, ok := errors.AsType[runInClient](err); ok {
			return binder.CommandResult{Handled: true, ClientCommand: string(name)}, nil
		}
		return binder.CommandResult{Handled: true}, err
	}
}

// Finish sends the remaining output, and returns the error to report for a command that returned err.
func (c *Call) Finish(err error) error { return cmp.Or(c.usageErr, err, c.Flush()) }

// Print adds text to the standard output. Printing only fills a buffer, so it is safe under a service's lock.
func (c *Call) Print(text string) {
	if n := len(c.unsent); n == 0 || c.unsent[n-1].Stderr {
		c.unsent = append(c.unsent, binder.Output{})
	}
	last := &c.unsent[len(c.unsent)-1]
	last.Data = append(last.Data, text...)
}

// Println is Print with a newline.
func (c *Call) Println(text string) { c.Print(text + "\n") }

// Printf is Print with a format.
func (c *Call) Printf(format string, args ...any) { c.Print(fmt.Sprintf(format, args...)) }

// Errorf adds a line to the standard error.
func (c *Call) Errorf(format string, args ...any) {
	c.unsent = append(c.unsent, binder.Output{Stderr: true, Data: fmt.Appendf(nil, format+"\n", args...)})
}

// Fail adds a line to the standard error, and returns the status as an error.
func (c *Call) Fail(status Exit, format string, args ...any) error {
	c.Errorf(format, args...)
	return status
}

// Flush sends what has been printed, in order. Flush waits for the reader, so no lock may be held.
func (c *Call) Flush() error {
	unsent := c.unsent
	c.unsent = nil
	for _, output := range unsent {
		for piece := range slices.Chunk(output.Data, maxPiece) {
			if err := c.write(binder.Output{Stderr: output.Stderr, Data: piece}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Do sends the output so far and then runs an operation, unless the arguments had a mistake.
func Do[Args, Result any](c *Call, operation func(context.Context, Args) (Result, error), args Args) (Result, error) {
	if err := cmp.Or(c.usageErr, c.Flush()); err != nil {
		var none Result
		return none, err
	}
	return operation(c.Context, args)
}

// Invoke calls a service's Binder method through [Do], and waits for the result. The service checks the user's uid, as for any caller.
func Invoke[Args, Result any](c *Call, method binder.Method[Args, Result], args Args) (Result, error) {
	return Do(c, func(ctx context.Context, args Args) (none Result, _ error) {
		service, err := c.findService(method.Interface)
		if err != nil {
			return none, err
		}
		return method.Call(ctx, service, args)
	}, args)
}

// InvokeNoArgs is [Invoke] for a method without arguments.
func InvokeNoArgs[Result any](c *Call, method binder.Method[binder.None, Result]) (Result, error) {
	return Invoke(c, method, binder.None{})
}

// InvokeNoResult is [Invoke] for a method without a result. It still waits for the method to finish.
func InvokeNoResult[Args any](c *Call, method binder.Method[Args, binder.None], args Args) error {
	_, err := Invoke(c, method, args)
	return err
}
