//go:build linux

// Package ipc declares the device's Binder interfaces, one to a file. Each variable is a method:
// a client uses its Call or Send, and the service installs a handler with its Handle.
//
// Times in these messages are readings of package clock.
package ipc

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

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

// IServiceManager is the interface of Binder's context object.
const IServiceManager = "android.os.IServiceManager"

// NamedService is an entry of the service manager. The entry is removed when the service's process dies.
type NamedService struct {
	Name      string
	Interface string
	Binder    binder.Binder
}

// The service manager's methods.
var (
	// GetServices waits until all the named services are registered.
	GetServices = binder.Method[[]string, []binder.Binder]{Interface: IServiceManager, Code: 1, Name: "getServices"}
	// CheckService returns nil for a service that is not registered.
	CheckService = binder.Method[string, binder.Binder]{Interface: IServiceManager, Code: 2, Name: "checkService"}
	// AddServices is for root and the system.
	AddServices  = binder.Method[[]NamedService, None]{Interface: IServiceManager, Code: 3, Name: "addServices"}
	ListServices = binder.Method[None, []NamedService]{Interface: IServiceManager, Code: 4, Name: "listServices"}
)

// GetService waits until the named service is registered.
func GetService(ctx context.Context, p *binder.Process, name string) (binder.Binder, error) {
	found, err := GetServices.Call(ctx, p.ContextObject(), []string{name})
	if err != nil {
		return nil, err
	}
	return found[0], nil
}
