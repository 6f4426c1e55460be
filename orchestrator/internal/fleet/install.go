package fleet

import (
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Install puts an app on the devices of a selection, and then declares it for those that took it.
func (m *Manager) Install(ctx context.Context, actor Actor, request api.InstallRequest) (api.Installation, error) {
	install, err := m.config.Apps.Request(request.AppRef)
	if err != nil {
		return api.Installation{}, err
	}
	var devices []*device
	seen := map[*device]appsMark{}
	m.locked(func() {
		devices, err = m.pick(actor, request.Selection)
		for _, d := range devices {
			seen[d] = d.appsMark()
		}
	})
	if err != nil {
		return api.Installation{}, err
	}
	extra := extraApp{Package: install.Package.Name, Digest: request.Digest}
	// Once a device has the app, it must be declared or taken off again, whether or not the caller still waits.
	done, failed, err := onEach(devices, func(d *device) error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		_, conn, err := m.reach(d.name, func(d *device) (*connection, error) { return d.useForApp(actor, extra.Package) })
		if err == nil {
			_, err = call(context.WithoutCancel(ctx), launchPatience, d, conn, link.Install, *install)
		}
		return err
	})
	if err != nil {
		return api.Installation{}, err
	}
	app, err := m.declare(done, seen, extra, request.Profile)
	return api.Installation{App: app, Installed: names(done), Failed: failed}, err
}

// useForApp needs mu.
func (d *device) useForApp(actor Actor, pkg string) (*connection, error) {
	if len(d.record.Apps) >= api.MaxFleetApps && !slices.ContainsFunc(d.record.Apps, func(a extraApp) bool { return a.Package == pkg }) {
		return nil, api.Errorf(api.CodeConflict, "%s has its limit of %d installed apps: uninstall one", d.name, api.MaxFleetApps)
	}
	return d.use(actor)
}

// appsMark changes with anything that may have undone an install.
type appsMark struct {
	life            *life
	wanted, reached int
	lease           string
}

// appsMark needs mu.
func (d *device) appsMark() appsMark {
	mark := appsMark{life: d.life, wanted: d.appsVersion, lease: d.record.Lease}
	if d.life != nil {
		mark.reached = d.life.appsVersion
	}
	return mark
}

// declare records an app that devices have taken. If it cannot, they give the app up again.
func (m *Manager) declare(devices []*device, seen map[*device]appsMark, extra extraApp, profile string) (api.App, error) {
	m.change.Lock()
	defer m.change.Unlock()
	var writes []store.Write
	if profile != "" {
		extra.Profile = hash(profile)
		writes = append(writes, profileTable.Put(extra.Profile, profile))
	}
	app, err := m.config.Apps.Get(extra.Digest)
	if err == nil {
		// A holder's app must not outlive a lease that ended meanwhile.
		same := slices.DeleteFunc(slices.Clone(devices), func(d *device) bool { return d.record.Lease != seen[d].lease })
		err = m.rewrite(same, func(r *deviceRecord) {
			extra.Leased = r.Lease != ""
			r.dropApps(func(a extraApp) bool { return a.Package == extra.Package && a.Leased == extra.Leased })
			r.Apps = append(r.Apps, extra)
		}, func() {}, writes...)
	}
	m.locked(func() {
		for _, d := range devices {
			if mark := d.appsMark(); err != nil || mark != seen[d] || mark.reached != mark.wanted {
				d.appsVersion++
				d.refresh()
			}
		}
	})
	return app, err
}

// Uninstall takes an app off a device, unless its fleet declares it.
func (m *Manager) Uninstall(ctx context.Context, actor Actor, name, pkg string) error {
	d, conn, err := m.reach(name, func(d *device) (*connection, error) {
		for _, ref := range d.fleet.Spec.Apps {
			if app, err := m.config.Apps.Get(ref.Digest); err == nil && app.Package == pkg {
				return nil, api.Errorf(api.CodeConflict, "fleet %s declares %s: take it out of the fleet instead", d.fleetName, pkg)
			}
		}
		return d.use(actor)
	})
	if err != nil {
		return err
	}
	m.change.Lock()
	err = m.rewrite([]*device{d}, func(r *deviceRecord) {
		r.dropApps(func(a extraApp) bool { return a.Package == pkg && a.Leased == (r.Lease != "") })
	}, func() {})
	m.change.Unlock()
	if err == nil {
		_, err = call(context.WithoutCancel(ctx), callPatience, d, conn, link.Uninstall, pkg)
	}
	return err
}

// RemoveApp deletes a stored app that nothing declares.
func (m *Manager) RemoveApp(digest string) error {
	m.change.Lock()
	defer m.change.Unlock()
	for name, devices := range m.members() {
		for _, d := range devices {
			if slices.ContainsFunc(d.record.Apps, func(a extraApp) bool { return a.Digest == digest }) {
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
