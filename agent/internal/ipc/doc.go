//go:build linux

// Package ipc declares the device's Binder interfaces, one to a file. Each variable is a method:
// a client uses its Call or Send, and the service installs a handler with its Handle.
//
// Times in these messages are readings of package clock.
package ipc

import "github.com/zygotelab/zygotelab/agent/internal/binder"

// None is the argument or result of a method that has none.
type None = binder.None

// The names under which services are registered.
const (
	ServiceActivity = "activity"
	ServicePackage  = "package"
	ServicePower    = "power"
	ServiceDisplay  = "display"
	ServiceWindow   = "window"

	// These run in init, as root.
	ServiceProperty = "property"
	ServiceLog      = "logd"
	ServiceInstalld = "installd"
	ServiceLMKD     = "lmkd"
)

// The names of the toolbox's code to which a service can hand back a shell command. See [binder.CommandResult].
const (
	ClientInstall    = "install"
	ClientInstrument = "instrument"
)
