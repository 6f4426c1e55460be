package fleet

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// clockStart lets a lease keep the time of its last use as one number, on the monotonic clock.
var clockStart = time.Now()

type lease struct {
	id string
	record.Lease
	devices []*device
	// lastUse is a duration since clockStart. adb traffic sets it without a lock, and it is not stored.
	lastUse atomic.Int64
	// changed wakes the goroutine that waits for the lease to expire.
	changed signal
}

func newLease(id string, stored record.Lease) *lease {
	l := &lease{id: id, Lease: stored, changed: newSignal()}
	l.touch()
	return l
}

// touch restarts the lease's TTL. The lease may be nil.
func (l *lease) touch() {
	if l != nil {
		l.lastUse.Store(int64(time.Since(clockStart)))
	}
}

func (l *lease) timeLeft() time.Duration {
	return time.Duration(l.lastUse.Load()) + l.TTL.Duration() - time.Since(clockStart)
}

// describe shows the lease's adb address only to its holder, because adb asks for no credential.
func (l *lease) describe(actor Actor) api.Lease {
	described := api.Lease{ID: l.id, Devices: names(l.devices), Expires: time.Now().Add(l.timeLeft()).UTC(), Holder: l.Holder, TTL: l.TTL}
	if actor.Name == l.Holder {
		described.ADBServer = l.ADBServer
	}
	return described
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
	if l.Holder != actor.Name && actor.Role != api.RoleAdmin {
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

// grantLocked leases the devices to a waiter, or refuses if they are too few. The caller holds commitMu.
func (b *leaseBook) grantLocked(w *waiter, devices []*device) leaseResult {
	if len(devices) < w.request.Count {
		return leaseResult{err: api.Errorf(api.CodeBusy, "the lease needs %d devices and %d that match are free; "+
			"the others are leased, awaited, not ready or under a fault: wait for them, or ask for fewer", w.request.Count, len(devices))}
	}
	id := "lease-" + randomID(5)
	address, err := b.adb.OpenLease(id, "")
	if err != nil {
		return leaseResult{err: api.Errorf(api.CodeUnavailable, "cannot open the lease's adb address: %v", err)}
	}
	ttl := cmp.Or(w.request.TTL, api.Milliseconds(api.DefaultLeaseTTL))
	l := newLease(id, record.Lease{Holder: w.actor.Name, TTL: ttl, ADBServer: address})
	l.devices = devices
	err = b.m.commitLocked(devices, func(r *record.Device) { r.Lease = id }, func() {
		b.byID[id] = l
		l.touch()
		b.publishLocked(api.EventLease, l, "")
		for _, d := range devices {
			// A fault may have been injected while the lease was being stored.
			d.faults.ClearLocked()
		}
		b.m.spawnLocked(func() { b.expireWhenUnused(l) })
	}, record.Leases.Put(id, l.Lease))
	if err != nil {
		b.adb.CloseLease(id)
		return leaseResult{err: err}
	}
	return leaseResult{lease: l.describe(w.actor)}
}

// endLocked cuts the holder off, and has the devices wiped where their runtime can do that. The other
// devices only lose the apps that the holder installed through the API. The caller holds commitMu.
func (b *leaseBook) endLocked(l *lease, reason string) error {
	err := b.m.commitLocked(l.devices, func(r *record.Device) {
		r.Lease, r.Dirty = "", b.m.fleets[r.Fleet].backend.traits.CanWipe
		r.DropApps(func(app record.App) bool { return app.Leased })
	}, func() {
		delete(b.byID, l.id)
		l.changed.raise()
		b.publishLocked(api.EventLeaseEnded, l, reason)
		for _, d := range l.devices {
			d.appsVersion++
			if d.instance != nil {
				d.instance.clean = false
			}
			d.faults.ClearLocked()
		}
	}, record.Leases.Delete(l.id))
	if err == nil {
		b.adb.CloseLease(l.id)
	}
	return err
}

// expireWhenUnused ends a lease once it has gone unused for its TTL, or has no devices left.
func (b *leaseBook) expireWhenUnused(l *lease) {
	m := b.m
	for {
		m.commitMu.Lock()
		nextCheck, ended := l.timeLeft(), b.byID[l.id] != l
		if !ended && (nextCheck <= 0 || len(l.devices) == 0) {
			err := b.endLocked(l, "expired")
			nextCheck, ended = time.Second, err == nil
			if err != nil {
				m.config.Logger.Error("cannot end a lease", "lease", l.id, "error", err)
			}
		}
		m.commitMu.Unlock()
		if ended {
			return
		}
		select {
		case <-time.After(nextCheck):
		case <-l.changed:
		case <-m.ctx.Done():
			return
		}
	}
}

// resume serves the stored leases on adb again. Each starts a whole TTL, because its holder
// could not renew it while no controller ran.
func (b *leaseBook) resume(adb ADB) {
	m := b.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	b.adb = adb
	for _, l := range b.byID {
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
