//go:build linux

package ipc

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// IServiceManager is the interface of Binder's context object.
const IServiceManager = "android.os.IServiceManager"

// NamedService is an entry of the service manager. The entry is removed when the service's process dies.
type NamedService struct {
	Name      string
	Interface string
	Binder    binder.Binder
	// HasDump makes dumpsys list the service.
	HasDump bool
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
