package fleet

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

const (
	// recheckInterval is how often a device that is not ready is looked at. A ready device has no timer.
	recheckInterval = 500 * time.Millisecond
	// reconcileDelay is how long a device may lack a link before the runtime is asked whether it still runs.
	// A healthy boot takes less, so booting a fleet lists its containers only once.
	reconcileDelay = 3 * time.Second
)

// snapshot is what supervise needs to know about a device, read at one moment.
type snapshot struct {
	state        api.DeviceState
	conn         *devicelink.Conn
	clean        bool
	bootDeadline time.Duration
	// replaceReason is set if the instance must be replaced.
	replaceReason error
}

func (d *device) snapshot(inst *instance) snapshot {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	s := snapshot{state: d.stateLocked(), conn: d.connLocked(), clean: inst.clean, bootDeadline: d.fleet.bootDeadline(), replaceReason: inst.failure}
	if d.outdatedLocked() {
		s.replaceReason = errOutdated
	}
	return s
}

// supervise makes an instance ready whenever it is not, and calls onReady whenever it is. It returns why the instance must be replaced.
func (d *device) supervise(inst *instance, onReady func()) error {
	var unreadySince time.Time
	for d.ctx.Err() == nil {
		s := d.snapshot(inst)
		if s.replaceReason != nil {
			return s.replaceReason
		}
		var recheck <-chan time.Time
		if err := d.syncFreeze(d.ctx); err != nil {
			recheck = time.After(recheckInterval)
		}
		if s.state == api.StateReady {
			unreadySince = time.Time{}
			onReady()
		} else {
			if unreadySince.IsZero() {
				unreadySince = time.Now()
			}
			deadline := unreadySince.Add(s.bootDeadline)
			if time.Now().After(deadline) {
				return d.errMissedDeadline(s)
			}
			if err := d.stepTowardReady(inst, s, deadline); err != nil {
				return err
			}
			recheck = time.After(min(recheckInterval, time.Until(deadline)))
		}
		select {
		case <-d.wake:
		case <-recheck:
			if s.conn == nil && !unreadySince.IsZero() && time.Since(unreadySince) > reconcileDelay {
				d.backend.reconcileWanted.raise()
			}
		case <-d.ctx.Done():
		}
	}
	return d.ctx.Err()
}

func (d *device) errMissedDeadline(s snapshot) error {
	what := "its framework did not start"
	switch address := d.m.config.Link.Address; {
	case s.conn == nil && address != "":
		what = "it did not reach the controller at " + address + " (check LAB_LINK_ADVERTISE and the firewall)"
	case s.conn == nil:
		what = "it did not reach the controller"
	case s.state == api.StateInstalling:
		what = "its apps were not installed"
	case s.state == api.StateResetting:
		what = "it was not reset"
	}
	return fmt.Errorf("%s within the boot deadline of %v", what, s.bootDeadline)
}

// stepTowardReady does the work that the device's state calls for. It returns an error only if trying again cannot help.
func (d *device) stepTowardReady(inst *instance, s snapshot, deadline time.Time) error {
	ctx, cancel := context.WithDeadline(d.ctx, deadline)
	defer cancel()
	var err error
	switch {
	case s.conn == nil:
	case s.state == api.StateResetting && s.clean:
		d.finishReset()
	case s.state == api.StateResetting:
		err = s.conn.Wipe(ctx)
	case s.state == api.StateInstalling:
		err = d.syncApps(ctx, inst, s.conn)
	}
	if devicelink.IsPermanent(err) || api.CodeOf(err) != "" {
		return err
	}
	return nil
}

// finishReset clears the record's Dirty flag. If that cannot be stored, the worst outcome is a second wipe after a restart.
func (d *device) finishReset() {
	m := d.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	if err := m.commitLocked([]*device{d}, func(r *record.Device) { r.Dirty = false }, func() {}); err != nil {
		m.locked(func() {
			d.record.Dirty = false
			d.refreshLocked()
		})
	}
}

// syncApps gives a device its declared apps, and uninstalls those that are declared no longer.
func (d *device) syncApps(ctx context.Context, inst *instance, conn *devicelink.Conn) error {
	d.m.mu.Lock()
	version, f, stored, hadNoApps := d.appsVersion, d.fleet, d.record, inst.hasNoApps
	inst.hasNoApps = false
	d.m.mu.Unlock()

	wanted, err := d.wantedApps(f, stored)
	if err != nil {
		return api.Errorf(api.CodeInternal, "cannot read its apps: %v", err)
	}
	if len(wanted) > 0 || !hadNoApps {
		if err := conn.SyncApps(ctx, wanted, stored.Lease != ""); err != nil {
			return err
		}
	}
	inst.update(func() { inst.appsVersion = version })
	return nil
}

// wantedApps returns the fleet's apps and then the device's own. Of two with the same package, it keeps the later.
func (d *device) wantedApps(f *fleet, stored record.Device) ([]*link.InstallRequest, error) {
	own, err := stored.AppRefs(d.m.config.Store)
	if err != nil {
		return nil, err
	}
	var wanted []*link.InstallRequest
	for _, ref := range slices.Concat(f.Spec.Apps, own) {
		install, err := d.m.config.Apps.RequestFor(ref, f.platform)
		if err != nil {
			return nil, err
		}
		wanted = slices.DeleteFunc(wanted, func(w *link.InstallRequest) bool { return w.Package.Name == install.Package.Name })
		wanted = append(wanted, install)
	}
	return wanted, nil
}
