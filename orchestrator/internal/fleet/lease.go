package fleet

import (
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const minLeaseTTL = 100 * time.Millisecond

// clockStart lets a lease keep its last use as one number, on the monotonic clock.
var clockStart = time.Now()

type lease struct {
	id string
	leaseRecord
	devices []*device
	// lastUse is a time since clockStart. Traffic sets it without a lock, and it is not stored.
	lastUse atomic.Int64
	// changed wakes the goroutine that waits for the lease to expire.
	changed signal
}

func newLease(id string, record leaseRecord) *lease {
	l := &lease{id: id, leaseRecord: record, changed: newSignal()}
	l.touch()
	return l
}

// touch renews a lease, which may be nil.
func (l *lease) touch() {
	if l != nil {
		l.lastUse.Store(int64(time.Since(clockStart)))
	}
}

func (l *lease) expires() time.Time {
	return clockStart.Add(time.Duration(l.lastUse.Load()) + l.TTL.Duration())
}

// describe keeps the address from others, since adb asks for no credential.
func (l *lease) describe(actor Actor) api.Lease {
	shown := api.Lease{ID: l.id, Devices: names(l.devices), Expires: time.Now().Add(time.Until(l.expires())).UTC(), Holder: l.Holder, TTL: l.TTL}
	if actor.Name == l.Holder {
		shown.ADBServer = l.ADBServer
	}
	return shown
}

// publishLease needs mu.
func (m *Manager) publishLease(kind api.EventType, l *lease, message string) {
	m.events.Append(api.Event{Type: kind, Lease: new(l.describe(Actor{})), Message: message})
}

// describeLeases needs mu.
func (m *Manager) describeLeases(actor Actor) []api.Lease {
	leases := []api.Lease{}
	for _, id := range sortedKeys(m.leases) {
		leases = append(leases, m.leases[id].describe(actor))
	}
	return leases
}

// Leases returns the leases, by id.
func (m *Manager) Leases(actor Actor) []api.Lease {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.describeLeases(actor)
}

// Lease returns one lease.
func (m *Manager) Lease(actor Actor, id string) (api.Lease, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if l := m.leases[id]; l != nil {
		return l.describe(actor), nil
	}
	return api.Lease{}, errNoLease(id)
}

func errNoLease(id string) error {
	return api.Errorf(api.CodeNotFound, "there is no lease %q: it may have expired, and `lab lease ls` lists those that have not", id)
}

// held returns a lease that the actor may renew or end. It needs change.
func (m *Manager) held(actor Actor, id string) (*lease, error) {
	l := m.leases[id]
	if l == nil {
		return nil, errNoLease(id)
	}
	if l.Holder != actor.Name && actor.Role != api.RoleAdmin {
		return nil, api.Errorf(api.CodeForbidden, "lease %s is held by %s: only that token or an admin can change it", id, l.Holder)
	}
	return l, nil
}

// RenewLease restarts a lease's time.
func (m *Manager) RenewLease(actor Actor, id string, request api.RenewRequest) (api.Lease, error) {
	var c checker
	c.span("ttl_ms", request.TTL, minLeaseTTL, api.MaxLeaseTTL)
	if c.problem != nil {
		return api.Lease{}, c.problem
	}
	m.change.Lock()
	defer m.change.Unlock()
	l, err := m.held(actor, id)
	if err != nil {
		return api.Lease{}, err
	}
	record := l.leaseRecord
	if request.TTL != 0 && request.TTL != record.TTL {
		record.TTL = request.TTL
		if err := m.config.Store.Commit(leaseTable.Put(id, record)); err != nil {
			return api.Lease{}, err
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	l.TTL = record.TTL
	l.touch()
	l.changed.raise()
	m.publishLease(api.EventLease, l, "")
	return l.describe(actor), nil
}

// ReleaseLease ends a lease.
func (m *Manager) ReleaseLease(actor Actor, id string) error {
	m.change.Lock()
	defer m.change.Unlock()
	l, err := m.held(actor, id)
	if err != nil {
		return err
	}
	return m.endLease(l, "released")
}

// Dismiss ends the leases of a token that was revoked, and its places in the queue.
func (m *Manager) Dismiss(holder string) error {
	m.change.Lock()
	defer m.change.Unlock()
	m.turnAway(func(w *waiter) error {
		if w.actor.Name == holder {
			return api.Errorf(api.CodeUnauthorized, "the token was revoked")
		}
		return nil
	})
	for _, l := range m.leases {
		if l.Holder == holder {
			if err := m.endLease(l, "released"); err != nil {
				return err
			}
		}
	}
	return nil
}

// endLease cuts the holder off, and has the devices reset. It needs change.
func (m *Manager) endLease(l *lease, how string) error {
	err := m.rewrite(l.devices, func(r *deviceRecord) {
		r.Lease, r.Dirty = "", true
		r.dropApps(func(app extraApp) bool { return app.Leased })
	}, func() {
		delete(m.leases, l.id)
		l.changed.raise()
		m.publishLease(api.EventLeaseEnded, l, how)
		for _, d := range l.devices {
			d.appsVersion++
			if d.life != nil {
				d.life.clean = false
			}
			d.dropFaults(func(*fault) bool { return true })
		}
	}, leaseTable.Delete(l.id))
	if err == nil {
		m.adb.CloseLease(l.id)
	}
	return err
}

// expire ends a lease once it has gone unused for its TTL.
func (m *Manager) expire(l *lease) {
	for {
		m.change.Lock()
		left, ended := time.Until(l.expires()), m.leases[l.id] != l
		if !ended && (left <= 0 || len(l.devices) == 0) {
			err := m.endLease(l, "expired")
			left, ended = time.Second, err == nil
			if err != nil {
				m.config.Logger.Error("cannot end a lease", "lease", l.id, "error", err)
			}
		}
		m.change.Unlock()
		if ended {
			return
		}
		select {
		case <-time.After(left):
		case <-l.changed:
		case <-m.ctx.Done():
			return
		}
	}
}

// resumeLeases serves the stored leases again. Each starts a whole TTL, since
// its holder could not renew it while no controller ran.
func (m *Manager) resumeLeases() {
	m.change.Lock()
	defer m.change.Unlock()
	for _, l := range m.leases {
		address, err := m.adb.OpenLease(l.id, l.ADBServer)
		if err != nil {
			m.config.Logger.Warn("a lease's adb address was taken, so it gets another", "lease", l.id, "error", err)
			address, err = m.adb.OpenLease(l.id, "")
			if err == nil {
				err = m.config.Store.Commit(leaseTable.Put(l.id, leaseRecord{Holder: l.Holder, TTL: l.TTL, ADBServer: address}))
			}
		}
		if err != nil {
			m.config.Logger.Error("cannot restore a lease's adb address", "lease", l.id, "error", err)
		}
		m.locked(func() {
			l.ADBServer = address
			l.touch()
			m.spawn(func() { m.expire(l) })
		})
	}
}

// Touch counts a holder's look at a device as use of its lease.
func (m *Manager) Touch(actor Actor, device string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if d := m.devices[device]; d != nil {
		_ = d.permit(actor) // others may look too
	}
}
