package fleet

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

type lease struct {
	id string
	record.Lease
	devices []*device
	// lastUse is a duration since clockStart. adb traffic sets it without a lock, and it is not stored.
	lastUse atomic.Int64
	// attendees counts the holder's commands, calls and loads that are running.
	attendees atomic.Int64
	// changed wakes the goroutine that waits for the lease to expire, and deviceChanged the request that waits for its devices.
	changed, deviceChanged signal
}

func newLease(id string, stored record.Lease) *lease {
	l := &lease{id: id, Lease: stored, changed: newSignal(), deviceChanged: newSignal()}
	l.touch()
	return l
}

// describe shows the lease's adb address only to its holder, because adb asks for no credential.
func (l *lease) describe(actor Actor) api.Lease {
	described := api.Lease{ID: l.id, Devices: names(l.devices), Expires: time.Now().Add(l.timeLeft()).UTC(), Holder: l.Holder, TTL: l.TTL}
	if actor.Name == l.Holder {
		described.ADBServer = l.ADBServer
	}
	return described
}

func (l *lease) mayBeChangedBy(actor Actor) bool {
	return l.Holder == actor.Name || actor.Role == api.RoleAdmin
}

// leaseBook holds a lab's leases and the queue of requests. It grants, expires and ends leases, and
// opens and closes their adb addresses.
type leaseBook struct {
	m     *Manager
	adb   ADB
	byID  map[string]*lease
	queue leaseQueue
}

func (b *leaseBook) publishLocked(kind api.EventType, l *lease, message string) {
	b.m.events.Append(api.Event{Type: kind, Lease: new(l.describe(Actor{})), Message: message})
}

func (b *leaseBook) describeLocked(actor Actor) []api.Lease {
	return convert.Each(sortedKeys(b.byID), func(id string) api.Lease { return b.byID[id].describe(actor) })
}

// findOwnedLocked returns a lease that the actor may renew or end. The caller holds commitMu.
func (b *leaseBook) findOwnedLocked(actor Actor, id string) (*lease, error) {
	l := b.byID[id]
	if l == nil {
		return nil, errNoLease(id)
	}
	if !l.mayBeChangedBy(actor) {
		return nil, api.Errorf(api.CodeForbidden, "lease %s is held by %s: only that token or an admin can change it", id, l.Holder)
	}
	return l, nil
}

// checkSatisfiableLocked refuses a request for more devices than match it, which would block the queue for ever.
func (b *leaseBook) checkSatisfiableLocked(w *waiter) error {
	devices, err := b.m.matchingLocked(w.request.Selection)
	devices = slices.DeleteFunc(devices, func(d *device) bool { return d.removed })
	if err == nil && len(devices) < w.request.Count {
		err = api.Errorf(api.CodeConflict, "the lease needs %d devices and the lab has %d that match: ask for fewer, or add some with `lab up`",
			w.request.Count, len(devices))
	}
	return err
}

// serveQueue answers the waiting requests whenever the queue changes or a device comes free.
func (b *leaseBook) serveQueue() {
	m := b.m
	for wait(m.ctx, b.queue.changed) {
		m.commitMu.Lock()
		var allocations []allocation
		m.locked(func() { allocations = b.queue.allocateLocked(&m.devices) })
		for _, a := range allocations {
			result := b.grantLocked(a.waiter, a.devices)
			m.locked(func() { b.queue.answerLocked(a.waiter, result) })
		}
		m.commitMu.Unlock()
	}
}

// endLocked cuts the holder off, and has the devices wiped where their runtime can do that. Other virtual
// devices lose the apps that the holder installed through the API, and attached ones are left as they are. The caller holds commitMu.
func (b *leaseBook) endLocked(l *lease, reason string) error {
	err := b.m.commitLocked(l.devices, func(r *record.Device) {
		r.Lease, r.Dirty = "", b.m.fleets[r.Fleet].backend.traits.CanWipe
		r.DropUserApps()
	}, func() {
		delete(b.byID, l.id)
		l.changed.raise()
		l.deviceChanged.raise()
		b.publishLocked(api.EventLeaseEnded, l, reason)
		for _, d := range l.devices {
			if !d.attached() {
				d.appsVersion++
			}
			d.touchLocked()
			d.faults.ClearLocked()
		}
	}, record.Leases.Delete(l.id))
	if err == nil {
		b.adb.CloseLease(l.id)
	}
	return err
}

// resume serves the stored leases on adb again. Each starts a whole TTL, because its holder
// could not renew it while no controller ran.
func (b *leaseBook) resume(adb ADB) {
	m := b.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	b.adb = adb
	for _, l := range b.byID {
		// A lease with a device that awaits a wipe was never handed over, so nobody would release it.
		if slices.ContainsFunc(l.devices, func(d *device) bool { return d.record.Dirty }) && b.endLocked(l, "released") == nil {
			continue
		}
		address, err := adb.OpenLease(l.id, l.ADBServer)
		if err != nil {
			m.config.Logger.Warn("a lease's adb address was taken, so it gets another", "lease", l.id, "error", err)
			address, err = adb.OpenLease(l.id, "")
			if err == nil {
				err = m.config.Store.Commit(record.Leases.Put(l.id, record.Lease{Holder: l.Holder, TTL: l.TTL, ADBServer: address}))
			}
		}
		if err != nil {
			m.config.Logger.Error("cannot restore a lease's adb address", "lease", l.id, "error", err)
		}
		m.locked(func() {
			l.ADBServer = address
			l.touch()
			m.spawnLocked(func() { b.expireWhenUnused(l) })
		})
	}
}
