//go:build linux

// Package remote is what Android's commands share: calls to the device's services,
// and the way that its shell commands read arguments and report exceptions.
package remote

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// The exit statuses of Android's cmd.
const (
	// Failed is a shell command's result of -1.
	Failed        command.Exit = 255
	statusDead    command.Exit = 2
	statusMissing command.Exit = 20
)

// Call is one run of an Android command.
type Call struct {
	*command.Call
	Binder *binder.Process
	// misuse is the first fault in the arguments. After one, no service is called.
	misuse error
	// service is the one that was called last.
	service  string
	services map[string]binder.Binder
}

// Run adapts a command that calls services.
func Run(run func(*Call) error) func(*command.Call) error {
	return func(call *command.Call) error {
		c := &Call{Call: call, Binder: binder.Open(binder.DeviceDomain, 1), services: map[string]binder.Binder{}}
		err := run(c)
		return c.report(cmp.Or(c.misuse, err))
	}
}

// report prints an error from a service as cmd does.
func (c *Call) report(err error) error {
	if errors.Is(err, binder.ErrDead) {
		c.Errorf("cmd: Failure calling service %s: Broken pipe (32)", c.service)
		return statusDead
	}
	thrown, ok := errors.AsType[*binder.Error](err)
	if !ok {
		return err
	}
	class := "IllegalStateException"
	switch thrown.Kind {
	case binder.Security:
		return c.Fail(Failed, "Security exception: %s\n\njava.lang.SecurityException: %[1]s", thrown.Message)
	case binder.IllegalArgument, binder.NotFound:
		class = "IllegalArgumentException"
	case binder.Unsupported:
		class = "UnsupportedOperationException"
	}
	return c.Fail(Failed, "\nException occurred while executing:\njava.lang.%s: %s", class, thrown.Message)
}

// Fail prints a line on the standard error, and returns the status as an error.
func (c *Call) Fail(status command.Exit, format string, args ...any) error {
	c.Errorf(format, args...)
	return status
}

// Check returns a service, or nil if it is not running.
func (c *Call) Check(name string) (binder.Binder, error) {
	c.service = "servicemanager"
	return ipc.CheckService.Call(context.Background(), c.Binder.ContextObject(), name)
}

// List returns the running services, by name.
func (c *Call) List() ([]ipc.NamedService, error) {
	c.service = "servicemanager"
	list, err := ipc.ListServices.Call(context.Background(), c.Binder.ContextObject(), ipc.None{})
	slices.SortFunc(list, func(a, b ipc.NamedService) int { return cmp.Compare(a.Name, b.Name) })
	return list, err
}

// Service returns a service, and fails as cmd does if it is not running.
func (c *Call) Service(name string) (binder.Binder, error) {
	if c.services[name] == nil {
		found, err := c.Check(name)
		if err != nil {
			return nil, err
		}
		if found == nil {
			return nil, c.Fail(statusMissing, "cmd: Can't find service: %s", name)
		}
		c.services[name] = found
	}
	c.service = name
	return c.services[name], nil
}

// Ask calls a method on the service that implements it, after the output so far.
func Ask[Args, Result any](c *Call, method binder.Method[Args, Result], args Args) (result Result, err error) {
	if err := cmp.Or(c.misuse, c.Out.Flush()); err != nil {
		return result, err
	}
	service, err := c.Service(serviceOf(method.Interface))
	if err != nil {
		return result, err
	}
	return method.Call(context.Background(), service, args)
}

// Get is Ask for a method without arguments.
func Get[Result any](c *Call, method binder.Method[ipc.None, Result]) (Result, error) {
	return Ask(c, method, ipc.None{})
}

// Tell is Ask for a method without a result.
func Tell[Args any](c *Call, method binder.Method[Args, ipc.None], args Args) error {
	_, err := Ask(c, method, args)
	return err
}

func serviceOf(token string) string {
	return map[string]string{
		ipc.IActivityManager: ipc.ServiceActivity, ipc.IPackageManager: ipc.ServicePackage,
		ipc.IWindowManager: ipc.ServiceWindow, ipc.IDisplayManager: ipc.ServiceDisplay,
		ipc.IPowerManager: ipc.ServicePower, ipc.ISettings: ipc.ServiceSettings,
		ipc.IProperties: ipc.ServiceProperty, ipc.ILog: ipc.ServiceLog,
	}[token]
}
