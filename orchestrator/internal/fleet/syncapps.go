package fleet

import (
	"context"
	"errors"
	"slices"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// resyncAppsLocked has the device's goroutine compare the device's apps with its fleet and its record.
func (d *device) resyncAppsLocked() {
	d.appsVersion++
	d.refreshLocked()
}

// reconcileApps gives a device its fleet's apps and those of its record, and uninstalls those that are wanted no longer.
func (d *device) reconcileApps(ctx context.Context, inst *instance, conn *devicelink.Conn) error {
	wanted, stored, version, err := d.appsToHave(conn)
	if devicelink.IsPermanent(err) {
		return d.dropRefusedApp(err)
	}
	if err != nil {
		return api.Errorf(api.CodeInternal, "cannot read its apps: %v", err)
	}
	var hadNoApps bool
	d.m.locked(func() { hadNoApps, inst.hasNoApps = inst.hasNoApps, false })
	if len(wanted) > 0 || !hadNoApps {
		if err := conn.SyncApps(ctx, wanted, stored.Lease != ""); err != nil {
			return d.dropRefusedApp(err)
		}
	}
	inst.update(func() { inst.appsVersion = version })
	return nil
}

// appsToHave returns the apps that the device should have, with the record and the appsVersion that they follow from.
func (d *device) appsToHave(conn *devicelink.Conn) (wanted []*link.InstallRequest, stored record.Device, version int, err error) {
	for {
		var f *fleet
		d.m.locked(func() { f, stored, version = d.fleet, d.record, d.appsVersion })
		wanted, err = f.installRequests(&d.m.config, stored, f.targetOn(d, conn))
		// After a change, the files and profiles that were just read may have been deleted as unused.
		var changed bool
		d.m.locked(func() { changed = d.fleet != f || !slices.Equal(d.record.Apps, stored.Apps) })
		if !changed {
			return wanted, stored, version, err
		}
	}
}

// installRequests returns a fleet's apps and then a device's own. Of two with the same package, it keeps the later.
func (f *fleet) installRequests(config *Config, stored record.Device, target apps.Target) ([]*link.InstallRequest, error) {
	own, err := stored.AppRefs(config.Store)
	if err != nil {
		return nil, err
	}
	var wanted []*link.InstallRequest
	for _, ref := range slices.Concat(f.Spec.Apps, own) {
		install, err := config.Apps.RequestFor(ref, target)
		if api.CodeOf(err) == api.CodeInvalid {
			app, _ := config.Apps.Get(ref.Digest) // RequestFor has just found it
			return nil, &devicelink.InstallError{Package: app.Package, Err: link.Errorf(link.KindInvalid, "%v", err)}
		}
		if err != nil {
			return nil, err
		}
		wanted = slices.DeleteFunc(wanted, func(w *link.InstallRequest) bool { return w.Package.Name == install.Package.Name })
		wanted = append(wanted, install)
	}
	return wanted, nil
}

// dropRefusedApp handles a failure to install an app. If the device refuses an app of its own record, as when a declared app has
// the same provider, that app is dropped, so that it cannot keep the device from booting. Any other error is returned.
func (d *device) dropRefusedApp(err error) error {
	refused, ok := errors.AsType[*devicelink.InstallError](err)
	if !ok || !devicelink.IsPermanent(err) {
		return err
	}
	m := d.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	isRefused := func(app record.App) bool { return app.Package == refused.Package }
	if !d.record.HasApp(isRefused) {
		return err
	}
	m.config.Logger.Warn("a device refuses an app that was installed on it, so the app is dropped", "device", d.name, "error", err)
	return m.dropAppsLocked([]*device{d}, isRefused)
}
