//go:build linux

package agentd

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// reportPackages keeps the status's list of packages up to date until ctx ends. From that list, the
// controller learns of the apps that adb installs and removes. A call fails only when system_server has died.
func (a *agent) reportPackages(ctx context.Context, f *framework) {
	changed := make(chan struct{}, 1)
	watcher := a.binder.NewStub(ipc.IPackageWatcher)
	defer watcher.Close()
	ipc.OnPackageChanged.HandleInline(watcher, func(context.Context, string) {
		select {
		case changed <- struct{}{}:
		default:
		}
	})
	if _, err := ipc.WatchPackages.Call(ctx, f.packages, watcher); err != nil {
		return
	}
	for {
		installed, err := ipc.ListPackages.Call(ctx, f.packages, ipc.None{})
		if err != nil {
			return
		}
		names := make([]string, len(installed))
		for i, p := range installed {
			names[i] = p.Package
		}
		a.outbox.setPackages(names)
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
