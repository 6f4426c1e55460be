//go:build linux

// Package system is what the system server's services know of each other and of
// the device: Android's system context and its local service interfaces.
package system

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// Context is handed to each service's constructor. A constructor fills in the
// local interface that its service implements; all of those fields are set by PhaseServicesReady.
type Context struct {
	Binder *binder.Process
	// Root is "/" on a device, and a temporary directory in tests.
	Root string
	// Properties are as they were when the system server started.
	Properties sysprop.Properties
	Timeouts   android.Timeouts
	// Platform is the Android release and the hardware that the device presents.
	Platform android.Platform

	Processes Processes
	AppData   AppData

	Packages        Packages
	Activities      Activities
	ScreenCallbacks ScreenCallbacks
	Power           Power
	Display         Display
	Broadcasts      Broadcasts
	AppProcesses    AppProcesses

	State DeviceState
	// Providers holds the content providers that run in the system server, by authority.
	Providers map[string]binder.Binder

	// Published holds the stubs that Publish made, by name, for calls within this process.
	Published map[string]*binder.Stub
	// HomeIdle completes the boot. The activity manager calls it when the home activity first goes idle.
	HomeIdle func()
}

// Publish makes the stub of a Binder service. The system server registers them
// all with the service manager once every service is ready.
func (c *Context) Publish(name, token string) *binder.Stub {
	if c.Published == nil {
		c.Published = map[string]*binder.Stub{}
	}
	c.Published[name] = c.Binder.NewStub(token)
	return c.Published[name]
}

// HandleDump makes "dumpsys NAME ARGUMENT..." run dump, for the service that the stub was published as.
func (c *Context) HandleDump(stub *binder.Stub, dump func(*shellcmd.Call) error) {
	binder.Dump.Handle(stub, shellcmd.Handler(dump, c.findByInterface))
}

// HandleShellCommand makes "cmd NAME ARGUMENT..." run command, for the service that the stub was published as.
func (c *Context) HandleShellCommand(stub *binder.Stub, command func(*shellcmd.Call) error) {
	binder.ShellCommand.Handle(stub, shellcmd.Handler(command, c.findByInterface))
}

func (c *Context) findByInterface(token string) (binder.Binder, error) {
	for _, stub := range c.Published {
		if stub.Interface() == token {
			return stub, nil
		}
	}
	return nil, binder.Errorf(binder.IllegalState, "no service of the system server implements %s", token)
}

// BootPhase is a step of the boot, with Android's values.
type BootPhase int

// The phases, in order.
const (
	PhaseDefaultDisplay BootPhase = 100
	PhaseServicesReady  BootPhase = 500
	// PhaseActivityManagerReady comes once the services are registered.
	PhaseActivityManagerReady BootPhase = 550
	// PhaseAppsCanStart is when the activity manager starts home.
	PhaseAppsCanStart BootPhase = 600
	// PhaseBootCompleted follows HomeIdle, on a goroutine of its own.
	PhaseBootCompleted BootPhase = 1000
)

// Phased is a service that is told of each boot phase.
type Phased interface {
	OnBootPhase(BootPhase) error
}

// Monitored is a service that the watchdog checks.
type Monitored interface {
	// Monitor takes and releases the service's lock.
	Monitor()
}

// HandlePrivileged serves a method, on a thread of the pool, and refuses every caller but root, the system and the shell.
func HandlePrivileged[Args, Result any](
	stub *binder.Stub, method binder.Method[Args, Result], serve func(context.Context, Args) (Result, error),
) {
	method.Handle(stub, func(ctx context.Context, args Args) (Result, error) {
		if err := CheckPrivileged(ctx, method.Name); err != nil {
			var none Result
			return none, err
		}
		return serve(ctx, args)
	})
}

// CheckPrivileged returns a Security error that names the operation, unless the caller is root, the system or the shell.
func CheckPrivileged(ctx context.Context, operation string) error {
	if caller := binder.CallerOf(ctx); !android.Privileged(caller.UID) {
		return binder.Errorf(binder.Security,
			"Permission Denial: %s() from pid=%d, uid=%d is for the system and the shell", operation, caller.PID, caller.UID)
	}
	return nil
}
