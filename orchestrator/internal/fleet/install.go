package fleet

import (
	"cmp"
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Install puts an app on the devices of a selection, and then records it for the devices that accepted it.
func (m *Manager) Install(ctx context.Context, actor Actor, request api.InstallRequest) (api.Installation, error) {
	defer m.config.Apps.Hold(request.AppRef)()
	// An unknown app or a bad profile is refused before any device is looked at.
	checked, err := m.config.Apps.Check(request.AppRef)
	if err != nil {
		return api.Installation{}, err
	}
	var devices []*device
	var attendances []func()
	before, fleets := map[*device]appsStamp{}, map[*device]*fleet{}
	m.locked(func() {
		devices, err = m.selectLocked(actor, request.Selection)
		for _, d := range devices {
			before[d], fleets[d] = d.appsStampLocked(), d.fleet
			attendances = append(attendances, d.attendLocked(actor))
		}
	})
	for _, leave := range attendances {
		defer leave()
	}
	if err != nil {
		return api.Installation{}, err
	}
	// Once a device has the app, the app must be recorded or taken off again, whether or not the caller still waits.
	done, failed, err := parallel.Partition(devices, func(d *device) error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if d.attached() && request.Profile != "" {
			return api.Errorf(api.CodeInvalid, "%s: %s", d.name, spec.NoProfile)
		}
		conn, err := d.connForInstall(actor, checked.Package, request.AppRef)
		if err != nil {
			return err
		}
		install, err := m.config.Apps.RequestFor(request.AppRef, fleets[d].targetOn(d, conn))
		if err != nil {
			return api.Errorf(cmp.Or(api.CodeOf(err), api.CodeInternal), "%s: %v", d.name, err)
		}
		sent := *install
		if d.attached() && !slices.Contains(fleets[d].Spec.Apps, request.AppRef) {
			sent.Digest = "" // so that no comparison with the fleet's apps takes the app off again
		}
		return conn.Install(context.WithoutCancel(ctx), sent)
	})
	if err != nil {
		return api.Installation{}, err
	}
	app, err := m.recordInstall(actor, slices.DeleteFunc(slices.Clone(done), (*device).attached), before, request.AppRef)
	return api.Installation{App: app, Installed: names(done), Failed: failed}, err
}

func (d *device) connForInstall(actor Actor, pkg string, ref api.AppRef) (*devicelink.Conn, error) {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	conn, err := d.usableConnLocked(actor)
	if err != nil {
		return nil, err
	}
	declared, isDeclared := d.fleet.declaredApp(d.m.config.Apps, pkg)
	if isDeclared && declared != ref && d.record.Lease == "" && actor.Role != api.RoleAdmin {
		return nil, api.Errorf(api.CodeForbidden,
			"fleet %s declares another build of %s, which only an admin may replace on a free device: install it within a lease (`lab lease take`)",
			d.fleetName, pkg)
	}
	if len(d.record.Apps) >= api.MaxFleetApps && !d.record.HasApp(func(a record.App) bool { return a.Package == pkg }) {
		return nil, api.Errorf(api.CodeConflict, "%s has its limit of %d installed apps: uninstall one", d.name, api.MaxFleetApps)
	}
	return conn, nil
}

// declaredApp returns the fleet's build of a package, if the fleet declares one.
func (f *fleet) declaredApp(library *apps.Library, pkg string) (api.AppRef, bool) {
	for _, ref := range f.Spec.Apps {
		if app, err := library.Get(ref.Digest); err == nil && app.Package == pkg {
			return ref, true
		}
	}
	return api.AppRef{}, false
}

// appsStamp is compared before and after an install or an uninstall. It changes with anything that may have undone the change.
type appsStamp struct {
	conn                         *devicelink.Conn
	wantedVersion, syncedVersion int
	lease                        string
}

func (d *device) appsStampLocked() appsStamp {
	stamp := appsStamp{conn: d.connLocked(), wantedVersion: d.appsVersion, lease: d.record.Lease}
	if d.instance != nil {
		stamp.syncedVersion = d.instance.appsVersion
	}
	return stamp
}

// resyncIfInDoubtLocked has the device's apps compared with its record, if a change that began at before may have left them different.
func (d *device) resyncIfInDoubtLocked(before appsStamp, recorded bool) {
	if stamp := d.appsStampLocked(); !recorded || stamp != before || stamp.syncedVersion != stamp.wantedVersion {
		d.resyncAppsLocked()
	}
}

// recordInstall adds an app to the records of the devices that have installed it. If that fails, the devices uninstall it again.
func (m *Manager) recordInstall(actor Actor, devices []*device, before map[*device]appsStamp, ref api.AppRef) (api.App, error) {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	app, err := m.config.Apps.Get(ref.Digest) // it may have been removed meanwhile
	if err == nil {
		// An app must not outlive a lease that ended meanwhile, nor a user's app a wipe that began meanwhile.
		unchanged := slices.DeleteFunc(slices.Clone(devices), func(d *device) bool {
			return d.record.Lease != before[d].lease || (d.record.Dirty && actor.Role != api.RoleAdmin)
		})
		err = m.commitInstallLocked(actor, unchanged, app.Package, ref)
	}
	m.locked(func() {
		for _, d := range devices {
			d.resyncIfInDoubtLocked(before[d], err == nil)
		}
	})
	m.deleteUnusedProfilesLocked()
	return app, err
}

// commitInstallLocked stores that the devices have a build of a package. The caller holds commitMu.
func (m *Manager) commitInstallLocked(actor Actor, devices []*device, pkg string, ref api.AppRef) error {
	var profileKey string
	var writes []store.Write
	if ref.Profile != "" {
		profileKey = record.ProfileKey(ref.Profile)
		writes = append(writes, record.Profiles.Put(profileKey, ref.Profile))
	}
	return m.commitLocked(devices, func(r *record.Device) {
		added := record.App{Package: pkg, Digest: ref.Digest, Profile: profileKey, Leased: r.Lease != ""}
		if !added.Leased && actor.Role != api.RoleAdmin {
			added.User = actor.Name
		}
		// A user's build goes on top of an admin's, which comes back when the user's is dropped.
		r.DropApps(func(a record.App) bool {
			return a.Package == pkg && a.Leased == added.Leased && (added.User == "" || a.User != "")
		})
		// The declared build needs no entry, unless it must hide another build.
		hidesNothing := !r.HasApp(func(a record.App) bool { return a.Package == pkg })
		if f := m.fleets[r.Fleet]; added.Leased || !hidesNothing || f == nil || !slices.Contains(f.Spec.Apps, ref) {
			r.Apps = append(r.Apps, added)
		}
	}, func() {}, writes...)
}
