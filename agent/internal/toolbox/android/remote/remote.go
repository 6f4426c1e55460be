//go:build linux

// Package remote connects the toolbox's Android commands to the device's services,
// and reports the services' errors as Android's cmd does.
package remote

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// The exit statuses of Android's cmd.
const (
	statusServiceDied = 2
	// StatusNoService is for a service that is not named or not running.
	StatusNoService = 20
)

// Domain is the Binder domain in which commands look for the service manager. Only tests change it.
var Domain = binder.DeviceDomain

// serviceNames finds a service by its interface, for the few commands that call methods and do not just pass arguments on.
var serviceNames = map[string]string{
	ipc.IActivityManager: ipc.ServiceActivity, ipc.IPackageManager: ipc.ServicePackage,
	ipc.IProperties: ipc.ServiceProperty, ipc.ILog: ipc.ServiceLog,
	ipc.IWindowManager: ipc.ServiceWindow, ipc.IDisplayManager: ipc.ServiceDisplay,
}

// Client is one run of a command that calls services.
type Client struct {
	*command.Call
	Binder *binder.Process
	// Shell is the same run as an Android shell command, for [shellcmd.Invoke] and the like.
	Shell *shellcmd.Call
	// Timeout, unless it is 0, ends each call of Forward with context.DeadlineExceeded.
	Timeout time.Duration
	// lastService names the service that was called last, for the message if that service dies.
	lastService string
	// lastVerb is the first argument that was last passed to a service.
	lastVerb string
	services map[string]binder.Binder
}

// Run adapts a command that calls services, and that reads its options as toybox's commands do.
func Run(run func(*Client) error) func(*command.Call) error {
	return func(call *command.Call) error {
		c := &Client{Call: call, Binder: binder.Open(Domain, 1), services: map[string]binder.Binder{}}
		defer c.Binder.Close()
		c.Binder.SendLarge()
		c.Shell = shellcmd.New(context.Background(), c.Args, c.write, c.findByInterface)
		return c.report(c.Shell.Finish(run(c)))
	}
}

// RunShell is [Run] for a command that reads its arguments and prints as Android's shell commands do.
func RunShell(run func(*shellcmd.Call, *Client) error) func(*command.Call) error {
	return Run(func(c *Client) error { return run(c.Shell, c) })
}

// report prints an error from a service, and returns the exit status in the form that the toolbox expects.
func (c *Client) report(err error) error {
	if status, ok := errors.AsType[shellcmd.Exit](err); ok {
		return command.Exit(status)
	}
	if errors.Is(err, binder.ErrDead) {
		return c.Fail(statusServiceDied, "cmd: Failure calling service %s: Broken pipe (32)", c.lastService)
	}
	thrown, ok := errors.AsType[*binder.Error](err)
	if !ok {
		return err
	}
	class := "IllegalStateException"
	switch thrown.Kind {
	case binder.Security:
		class = "SecurityException"
	case binder.IllegalArgument, binder.NotFound:
		class = "IllegalArgumentException"
	case binder.Unsupported:
		class = "UnsupportedOperationException"
	}
	switch {
	case apiLevel() >= android.Android11:
		verb := cmp.Or(c.lastVerb, strings.Join(c.Args[:min(len(c.Args), 1)], ""))
		return c.Fail(shellcmd.Failed, "\nException occurred while executing '%s':\njava.lang.%s: %s", verb, class, thrown.Message)
	case thrown.Kind == binder.Security:
		return c.Fail(shellcmd.Failed, "Security exception: %s\n\njava.lang.SecurityException: %[1]s", thrown.Message)
	}
	return c.Fail(shellcmd.Failed, "\nException occurred while executing:\njava.lang.%s: %s", class, thrown.Message)
}

// apiLevel returns the level of the release that the device implements, or 0 if that cannot be read.
func apiLevel() int {
	properties, _ := sysprop.Load()
	platform, _ := android.PlatformFrom(properties)
	return platform.APILevel
}

// Fail prints a line on the standard error, and returns the status as an error.
func (c *Client) Fail(status shellcmd.Exit, format string, args ...any) error {
	c.Errorf(format, args...)
	return command.Exit(status)
}

// Check returns a service, or nil if it is not running.
func (c *Client) Check(name string) (binder.Binder, error) {
	c.lastService = "servicemanager"
	return ipc.CheckService.Call(context.Background(), c.Binder.ContextObject(), name)
}

// List returns the running services, sorted by name.
func (c *Client) List() ([]ipc.NamedService, error) {
	c.lastService = "servicemanager"
	return ipc.ListServices.Call(context.Background(), c.Binder.ContextObject(), ipc.None{})
}

// Service returns a service, and fails as cmd does if the service is not running.
// It first writes the buffered output, because the call that follows may block.
func (c *Client) Service(name string) (binder.Binder, error) {
	if err := c.Out.Flush(); err != nil {
		return nil, err
	}
	if c.services[name] == nil {
		found, err := c.Check(name)
		if err != nil {
			return nil, err
		}
		if found == nil {
			return nil, c.Fail(StatusNoService, "cmd: Can't find service: %s", name)
		}
		c.services[name] = found
	}
	c.lastService = name
	return c.services[name], nil
}

func (c *Client) findByInterface(token string) (binder.Binder, error) {
	return c.Service(serviceNames[token])
}

// Forward sends arguments to a service's [binder.Dump] or [binder.ShellCommand], and writes what the
// service prints as it arrives. An exit status other than 0 is returned as a [shellcmd.Exit].
func (c *Client) Forward(method binder.Method[binder.Command, binder.CommandResult], name string, args []string) (binder.CommandResult, error) {
	service, err := c.Service(name)
	if err != nil {
		return binder.CommandResult{}, err
	}
	output := c.Binder.NewStub(binder.ICommandOutput)
	defer output.Close()
	// The handler runs on this goroutine, because the service's call is nested in the call below.
	var writeErr error
	binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		writeErr = c.write(piece)
		return binder.None{}, writeErr
	})
	c.lastVerb = strings.Join(args[:min(len(args), 1)], "")
	ctx := context.Background()
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout)
		defer cancel()
	}
	result, err := method.Call(ctx, service, binder.Command{Args: args, Output: output})
	if err == nil && result.Status != 0 {
		err = shellcmd.Exit(result.Status)
	}
	return result, cmp.Or(writeErr, err)
}

// write puts a piece of output on the command's standard output or standard error, with no buffering.
func (c *Client) write(piece binder.Output) error {
	if piece.Stderr {
		_, _ = c.Std.Err.Write(piece.Data) // A command works without a standard error.
		return nil
	}
	c.Print(string(piece.Data))
	return c.Out.Flush()
}
