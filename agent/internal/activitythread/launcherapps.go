//go:build linux

package activitythread

import (
	"cmp"
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func (c *component) LauncherActivities(packageName string) ([]app.LauncherActivity, error) {
	intent := android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryLauncher}, Package: packageName}
	matches, err := ipc.QueryIntent.Call(context.Background(), c.thread.pm, ipc.Query{Kind: ipc.KindActivity, Intent: intent})
	var found []app.LauncherActivity
	for _, m := range matches {
		found = append(found, app.LauncherActivity{Component: m.Name, Label: cmp.Or(m.Label, m.AppLabel, m.Name.Package)})
	}
	return found, toSDK(err)
}

func (c *component) WatchPackages(changed func(packageName string)) error {
	watcher := c.thread.binder.NewStub(ipc.IPackageWatcher)
	// The handler is inline, so that the change is queued on the looper before any later launch of the package.
	ipc.OnPackageChanged.HandleInline(watcher, func(_ context.Context, name string) {
		c.Post(func() { changed(name) })
	})
	c.addCleanup(watcher.Close)
	_, err := ipc.WatchPackages.Call(context.Background(), c.thread.pm, watcher)
	return toSDK(err)
}
