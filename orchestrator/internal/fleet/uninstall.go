package fleet

import (
	"cmp"
	"context"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// removal is an uninstall that has been checked.
type removal struct {
	device *device
	fleet  *fleet
	before appsStamp
	// recorded is set if the device's record has the app, and matches selects the app there.
	recorded bool
	matches  func(record.App) bool
	// declared is the fleet's build of the package, if there is one.
	declared *api.AppRef
	// leave ends the attendance that keeps the caller's lease from expiring during the uninstall.
	leave func()
}

// Uninstall takes an app off a device, and then off the device's record. For a package that the
// fleet declares, it only takes off a build that was installed over the declared one, and puts that one back.
func (m *Manager) Uninstall(ctx context.Context, actor Actor, name, pkg string) error {
	r, err := m.checkRemoval(actor, name, pkg)
	if err != nil {
		return err
	}
	defer r.leave()
	var declared *link.InstallRequest
	if r.declared != nil {
		declared, err = m.config.Apps.RequestFor(*r.declared, r.fleet.targetOn(r.device, r.before.conn))
		if err != nil {
			return err
		}
	}
	// Once the device has been asked, the record must follow, whether or not the caller still waits.
	ctx = context.WithoutCancel(ctx)
	err = r.before.conn.Uninstall(ctx, pkg)
	alreadyGone := r.recorded && api.CodeOf(err) == api.CodeNotFound
	if err != nil && !alreadyGone {
		m.locked(func() { r.device.resyncIfInDoubtLocked(r.before, true) })
		return err
	}
	var restoreErr error
	if declared != nil {
		restoreErr = r.before.conn.Install(ctx, *declared)
	}
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	err = nil
	// If the lease has ended meanwhile, so have the lease's apps, and those of a later lease must stay.
	if r.recorded && (r.before.lease == "" || r.before.lease == r.device.record.Lease) {
		err = m.commitLocked([]*device{r.device}, func(stored *record.Device) { stored.DropApps(r.matches) }, func() {})
		m.deleteUnusedProfilesLocked()
	}
	m.locked(func() { r.device.resyncIfInDoubtLocked(r.before, err == nil && restoreErr == nil) })
	return cmp.Or(err, restoreErr)
}

func (m *Manager) checkRemoval(actor Actor, name, pkg string) (removal, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	if err != nil {
		return removal{}, err
	}
	r := removal{device: d, fleet: d.fleet, before: d.appsStampLocked()}
	leased := d.record.Lease != ""
	ref, isDeclared := d.fleet.declaredApp(m.config.Apps, pkg)
	// An admin's app stays on record when a user uninstalls it, so that the next lease still gets the app.
	keepAdminsApp := !leased && !isDeclared && actor.Role != api.RoleAdmin
	r.matches = func(app record.App) bool {
		return app.Package == pkg && app.Leased == leased && (app.User != "" || !keepAdminsApp)
	}
	r.recorded = d.record.HasApp(r.matches)
	if isDeclared {
		if !r.recorded {
			return removal{}, api.Errorf(api.CodeConflict, "fleet %s declares %s: take it out of the fleet instead", d.fleetName, pkg)
		}
		r.declared = &ref
	}
	if _, err := d.usableConnLocked(actor); err != nil {
		return removal{}, err
	}
	r.leave = d.attendLocked(actor)
	return r, nil
}

// RemoveAppsOf uninstalls the apps that a user's token has installed outside leases. It does not wait for the devices.
func (m *Manager) RemoveAppsOf(user string) error {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	isUsers := func(app record.App) bool { return app.User == user }
	var devices []*device
	for _, members := range m.members() {
		for _, d := range members {
			if d.record.HasApp(isUsers) {
				devices = append(devices, d)
			}
		}
	}
	return m.dropAppsLocked(devices, isUsers)
}

// dropAppsLocked takes the matching apps off the devices' records, and has the devices follow. The caller holds commitMu.
func (m *Manager) dropAppsLocked(devices []*device, match func(record.App) bool) error {
	defer m.deleteUnusedProfilesLocked()
	return m.commitLocked(devices, func(r *record.Device) { r.DropApps(match) }, func() {
		for _, d := range devices {
			d.resyncAppsLocked()
		}
	})
}
