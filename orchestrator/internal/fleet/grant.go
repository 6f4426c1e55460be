package fleet

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// A lease is made in two steps. Granting reserves the devices, and starts a wipe of those that somebody
// has touched. The hand-over answers the request once all the devices are ready.

// grantLocked leases the devices to a waiter, or refuses if they are too few. The caller holds commitMu.
func (b *leaseBook) grantLocked(w *waiter, devices []*device) (result leaseResult) {
	m := b.m
	if len(devices) < w.request.Count {
		m.locked(func() { result.err = b.errInUseLocked(w) })
		return leaseResult{err: cmp.Or[error](result.err, api.Errorf(api.CodeBusy, "the lease needs %d devices and %d that match are free; "+
			"the others are leased, awaited, not ready or under a fault: wait for them, or ask for fewer", w.request.Count, len(devices)))}
	}
	id := "lease-" + randomID(5)
	address, err := b.adb.OpenLease(id, "")
	if err != nil {
		return leaseResult{err: api.Errorf(api.CodeUnavailable, "cannot open the lease's adb address: %v", err)}
	}
	ttl := cmp.Or(w.request.TTL, api.Milliseconds(api.DefaultLeaseTTL))
	l := newLease(id, record.Lease{Holder: w.actor.Name, TTL: ttl, ADBServer: address})
	l.devices = devices
	needsWipe := map[string]bool{}
	m.locked(func() {
		for _, d := range devices {
			if d.record.HasUserApps() && !d.record.Dirty {
				d.touchLocked()
			}
			needsWipe[d.name] = d.needsWipeLocked()
		}
	})
	err = m.commitLocked(devices, func(r *record.Device) {
		r.Lease, r.Dirty = id, needsWipe[r.Name()]
		r.DropUserApps()
	}, func() {
		b.byID[id] = l
		result = leaseResult{lease: l, warnings: describeLoadsLocked(devices), leave: l.attend()}
		m.warnLoadsLocked(devices, "a lease of "+l.Holder)
		b.publishLocked(api.EventLease, l, strings.Join(result.warnings, "; "))
		for _, d := range devices {
			// The device may have been touched, or given a fault, while the lease was being stored.
			d.record.Dirty = d.needsWipeLocked()
			if d.record.Dirty {
				d.appsVersion++
			}
			d.faults.ClearLocked()
		}
		m.spawnLocked(func() { b.expireWhenUnused(l) })
	}, record.Leases.Put(id, l.Lease))
	if err != nil {
		b.adb.CloseLease(id)
		return leaseResult{err: err}
	}
	return result
}

// errInUseLocked returns an error if a waiter lacks devices only because it spares loads, and otherwise nil.
func (b *leaseBook) errInUseLocked(w *waiter) error {
	var idle, loaded []*device
	for _, d := range b.m.devices.sortedLocked() {
		switch {
		case !d.freeLocked() || !w.acceptsLocked(d):
		case len(d.loads) > 0:
			loaded = append(loaded, d)
		default:
			idle = append(idle, d)
		}
	}
	missing := w.request.Count - len(idle)
	if !w.request.SpareLoads || missing <= 0 || missing > len(loaded) {
		return nil
	}
	return api.Errorf(api.CodeInUse, "too few devices are idle, so this lease can be had only if %s",
		strings.Join(describeLoadsLocked(loaded[:missing]), ", and "))
}

// handOver answers a waiter once the devices that it was granted are ready. If they never are, the lease ends.
func (b *leaseBook) handOver(ctx context.Context, w *waiter, granted leaseResult) (api.Lease, error) {
	m, l := b.m, granted.lease
	if granted.err != nil {
		return api.Lease{}, granted.err
	}
	defer granted.leave()
	warnings := append(granted.warnings, b.restoreSettings(ctx, l)...)
	described, err := b.awaitReady(ctx, w, l)
	if err == nil {
		described.Warnings = warnings
		return described, nil
	}
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	if b.byID[l.id] == l && m.ctx.Err() == nil {
		_ = b.endLocked(l, "released") // if this fails, the lease expires
	}
	return api.Lease{}, err
}

// awaitReady describes a new lease once its devices are ready. The devices have time for one failed wipe and a replacement.
func (b *leaseBook) awaitReady(ctx context.Context, w *waiter, l *lease) (described api.Lease, err error) {
	began := time.Now()
	for ctx.Err() == nil {
		ready := false
		b.m.locked(func() {
			i := slices.IndexFunc(l.devices, func(d *device) bool { return d.published.State != api.StateReady })
			switch {
			case b.byID[l.id] != l || len(l.devices) < w.request.Count:
				err = api.Errorf(api.CodeConflict, "the lease was ended, or lost a device, while its devices were being wiped: take another")
			case i < 0:
				described, ready = l.describe(w.actor), true
			case l.devices[i].failedBoots > 0 || time.Since(began) > 2*l.devices[i].fleet.bootDeadline()+runtimeTimeout:
				err = l.devices[i].errNotReadyLocked()
			}
		})
		if ready || err != nil {
			return described, err
		}
		select {
		case <-l.deviceChanged:
		case <-time.After(recheckInterval):
		case <-ctx.Done():
		case <-b.m.ctx.Done():
			return described, errClosing()
		}
	}
	return described, ctx.Err()
}
