package fleet

import (
	"cmp"
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Install puts an app on the devices of a selection, and then records it for the devices that accepted it.
func (m *Manager) Install(ctx context.Context, actor Actor, request api.InstallRequest) (api.Installation, error) {
	// An unknown app or a bad profile is refused before any device is looked at.
	checked, err := m.config.Apps.RequestFor(request.AppRef, android.DefaultPlatform())
	if err != nil {
		return api.Installation{}, err
	}
	var devices []*device
	before, fleets := map[*device]appsStamp{}, map[*device]*fleet{}
	m.locked(func() {
		devices, err = m.selectLocked(actor, request.Selection)
		for _, d := range devices {
			before[d], fleets[d] = d.appsStampLocked(), d.fleet
		}
	})
	if err != nil {
		return api.Installation{}, err
	}
	// Once a device has the app, the app must be recorded or taken off again, whether or not the caller still waits.
	done, failed, err := parallel.Partition(devices, func(d *device) error {
		install, err := m.config.Apps.RequestFor(request.AppRef, fleets[d].platform)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		conn, err := d.connForInstall(actor, checked.Package.Name)
		if err != nil {
			return err
		}
		return conn.Install(context.WithoutCancel(ctx), *install)
	})
	if err != nil {
		return api.Installation{}, err
	}
	app, err := m.recordInstall(done, before, request.AppRef)
	return api.Installation{App: app, Installed: names(done), Failed: failed}, err
}

func (d *device) connForInstall(actor Actor, pkg string) (*devicelink.Conn, error) {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	if len(d.record.Apps) >= api.MaxFleetApps && !slices.ContainsFunc(d.record.Apps, func(a record.App) bool { return a.Package == pkg }) {
		return nil, api.Errorf(api.CodeConflict, "%s has its limit of %d installed apps: uninstall one", d.name, api.MaxFleetApps)
	}
	return d.usableConnLocked(actor)
}

// appsStamp is compared before and after an install. It changes with anything that may have undone the install.
type appsStamp struct {
	instance                     *instance
	wantedVersion, syncedVersion int
	lease                        string
}

func (d *device) appsStampLocked() appsStamp {
	stamp := appsStamp{instance: d.instance, wantedVersion: d.appsVersion, lease: d.record.Lease}
	if d.instance != nil {
		stamp.syncedVersion = d.instance.appsVersion
	}
	return stamp
}

// recordInstall adds an app to the records of the devices that have installed it. If that fails, the devices uninstall it again.
func (m *Manager) recordInstall(devices []*device, before map[*device]appsStamp, ref api.AppRef) (api.App, error) {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	app, err := m.config.Apps.Get(ref.Digest) // it may have been removed meanwhile
	added := record.App{Package: app.Package, Digest: ref.Digest}
	var writes []store.Write
	if ref.Profile != "" {
		added.Profile = record.ProfileKey(ref.Profile)
		writes = append(writes, record.Profiles.Put(added.Profile, ref.Profile))
	}
	if err == nil {
		// A holder's app must not outlive a lease that ended meanwhile.
		sameLease := slices.DeleteFunc(slices.Clone(devices), func(d *device) bool { return d.record.Lease != before[d].lease })
		err = m.commitLocked(sameLease, func(r *record.Device) {
			added.Leased = r.Lease != ""
			r.DropApps(func(a record.App) bool { return a.Package == added.Package && a.Leased == added.Leased })
			r.Apps = append(r.Apps, added)
		}, func() {}, writes...)
	}
	m.locked(func() {
		for _, d := range devices {
			if stamp := d.appsStampLocked(); err != nil || stamp != before[d] || stamp.syncedVersion != stamp.wantedVersion {
				d.appsVersion++
				d.refreshLocked()
			}
		}
	})
	return app, err
}

// Uninstall takes an app off a device, unless the device's fleet declares the app.
func (m *Manager) Uninstall(ctx context.Context, actor Actor, name, pkg string) error {
	d, conn, err := m.connForUninstall(actor, name, pkg)
	if err != nil {
		return err
	}
	m.commitMu.Lock()
	err = m.commitLocked([]*device{d}, func(r *record.Device) {
		r.DropApps(func(a record.App) bool { return a.Package == pkg && a.Leased == (r.Lease != "") })
	}, func() {})
	m.commitMu.Unlock()
	if err != nil {
		return err
	}
	return conn.Uninstall(context.WithoutCancel(ctx), pkg)
}

func (m *Manager) connForUninstall(actor Actor, name, pkg string) (*device, *devicelink.Conn, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	if err != nil {
		return nil, nil, err
	}
	for _, ref := range d.fleet.Spec.Apps {
		if app, err := m.config.Apps.Get(ref.Digest); err == nil && app.Package == pkg {
			return nil, nil, api.Errorf(api.CodeConflict, "fleet %s declares %s: take it out of the fleet instead", d.fleetName, pkg)
		}
	}
	conn, err := d.usableConnLocked(actor)
	return d, conn, err
}

// RemoveApp deletes a stored app that no fleet declares and no device has.
func (m *Manager) RemoveApp(digest string) error {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	for name, devices := range m.members() {
		for _, d := range devices {
			if slices.ContainsFunc(d.record.Apps, func(a record.App) bool { return a.Digest == digest }) {
				return api.Errorf(api.CodeConflict, "the app is installed on %s of fleet %s: uninstall it first", d.name, name)
			}
		}
	}
	for name, f := range m.fleets {
		if slices.ContainsFunc(f.Spec.Apps, func(ref api.AppRef) bool { return ref.Digest == digest }) {
			return api.Errorf(api.CodeConflict, "fleet %s declares the app: take it out of the fleet first", name)
		}
	}
	return m.config.Apps.Remove(digest)
}
