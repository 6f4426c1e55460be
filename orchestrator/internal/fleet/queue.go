package fleet

import (
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// waiter is a request for a lease. It is answered once, under change, as it leaves the queue.
type waiter struct {
	actor   Actor
	request api.LeaseRequest
	// named is the request's Devices as a set, or nil.
	named  map[string]bool
	answer chan grant
}

type grant struct {
	lease api.Lease
	err   error
}

// wants needs mu.
func (w *waiter) wants(d *device) bool {
	return (w.named == nil || w.named[d.name]) && d.matches(w.request.Selection)
}

// TakeLease reserves devices, all or none. No request gets a device that an earlier one is waiting for.
func (m *Manager) TakeLease(ctx context.Context, actor Actor, request api.LeaseRequest) (api.Lease, error) {
	w, err := m.enqueue(actor, request)
	if err != nil {
		return api.Lease{}, err
	}
	var patience <-chan time.Time
	if request.Wait > 0 {
		patience = time.After(request.Wait.Duration())
	}
	select {
	case g := <-w.answer:
		return g.lease, g.err
	case <-patience:
		err = api.Errorf(api.CodeBusy, "%d matching devices did not come free within %v: wait longer, or ask for fewer", w.request.Count, request.Wait.Duration())
	case <-ctx.Done():
		err = ctx.Err()
	case <-m.ctx.Done():
		err = errClosing()
	}
	m.change.Lock()
	defer m.change.Unlock()
	m.answer(w, grant{err: err})
	m.queueMoved.raise()
	g := <-w.answer
	if l := m.leases[g.lease.ID]; l != nil && ctx.Err() != nil {
		_ = m.endLease(l, "released") // if this fails, it expires
		return api.Lease{}, ctx.Err()
	}
	return g.lease, g.err
}

func (m *Manager) enqueue(actor Actor, request api.LeaseRequest) (*waiter, error) {
	w := &waiter{actor: actor, request: request, answer: make(chan grant, 1)}
	var c checker
	c.require(request.Count >= 0, "count", "ask for 1 device or more")
	c.span("ttl_ms", request.TTL, minLeaseTTL, api.MaxLeaseTTL)
	c.span("wait_ms", request.Wait, 0, api.MaxLeaseWait)
	c.atMost("devices", len(request.Devices), api.MaxDevices)
	c.labels(request.Labels)
	if c.problem != nil {
		return nil, c.problem
	}
	if len(request.Devices) > 0 {
		w.named = map[string]bool{}
		for _, name := range request.Devices {
			w.named[name] = true
		}
	}
	if request.Count == 0 {
		w.request.Count = max(len(w.named), 1)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.possible(w); err != nil {
		return nil, err
	}
	if len(m.queue) >= api.MaxLeaseWaiters {
		return nil, api.Errorf(api.CodeBusy, "%d requests are waiting for leases, which is the limit: try later", len(m.queue))
	}
	m.queue = append(m.queue, w)
	m.queueMoved.raise()
	return w, nil
}

// possible refuses a request that would block the queue for ever. It needs mu.
func (m *Manager) possible(w *waiter) error {
	devices, err := m.matching(w.request.Selection)
	devices = slices.DeleteFunc(devices, func(d *device) bool { return d.removed })
	if err == nil && len(devices) < w.request.Count {
		err = api.Errorf(api.CodeConflict, "the lease needs %d devices and the lab has %d that match: ask for fewer, or add some with `lab up`", w.request.Count, len(devices))
	}
	return err
}

// turnAway refuses each waiter for which reason, run under mu, gives an error. It needs change.
func (m *Manager) turnAway(reason func(*waiter) error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.queue = slices.DeleteFunc(m.queue, func(w *waiter) bool {
		err := reason(w)
		if err != nil {
			w.answer <- grant{err: err}
		}
		return err != nil
	})
	m.queueMoved.raise()
}

// answer does nothing to a waiter that has had its answer. It needs change.
func (m *Manager) answer(w *waiter, g grant) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.Index(m.queue, w); i >= 0 {
		m.queue = slices.Delete(m.queue, i, i+1)
		w.answer <- g
	}
}

func (m *Manager) serveQueue() {
	for wait(m.ctx, m.queueMoved) {
		m.change.Lock()
		for _, o := range m.offers() {
			if len(o.devices) == o.waiter.request.Count {
				m.answer(o.waiter, m.grant(o.waiter, o.devices))
			} else {
				m.answer(o.waiter, grant{err: api.Errorf(api.CodeBusy,
					"the lease needs %d devices and %d that match are free; the others are leased, awaited, not ready or under a fault: wait for them, or ask for fewer",
					o.waiter.request.Count, len(o.devices))})
			}
		}
		m.change.Unlock()
	}
}

type offer struct {
	waiter  *waiter
	devices []*device
}

// offers deals the free devices to the queue in its order, and returns the waiters that can be
// answered now. One that must wait for more keeps its share from those behind it.
func (m *Manager) offers() []offer {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.queue) == 0 {
		return nil
	}
	var free []*device
	for _, d := range m.ordered() {
		if d.free() {
			free = append(free, d)
		}
	}
	var offers []offer
	for _, w := range m.queue {
		var share, rest []*device
		for _, d := range free {
			if len(share) < w.request.Count && w.wants(d) {
				share = append(share, d)
			} else {
				rest = append(rest, d)
			}
		}
		enough, waits := len(share) == w.request.Count, w.request.Wait > 0
		if enough || !waits {
			offers = append(offers, offer{w, share})
		}
		if enough || waits {
			free = rest
		}
	}
	return offers
}

// grant needs change.
func (m *Manager) grant(w *waiter, devices []*device) grant {
	id := "lease-" + randomID(5)
	address, err := m.adb.OpenLease(id, "")
	if err != nil {
		return grant{err: api.Errorf(api.CodeUnavailable, "cannot open the lease's adb address: %v", err)}
	}
	ttl := api.Milliseconds(orDefault(w.request.TTL, api.DefaultLeaseTTL))
	l := newLease(id, leaseRecord{Holder: w.actor.Name, TTL: ttl, ADBServer: address})
	l.devices = devices
	err = m.rewrite(devices, func(r *deviceRecord) { r.Lease = id }, func() {
		m.leases[id] = l
		l.touch()
		m.publishLease(api.EventLease, l, "")
		for _, d := range devices {
			// One may have struck while the lease was being stored.
			d.dropFaults(func(*fault) bool { return true })
		}
		m.spawn(func() { m.expire(l) })
	}, leaseTable.Put(id, l.leaseRecord))
	if err != nil {
		m.adb.CloseLease(id)
		return grant{err: err}
	}
	return grant{lease: l.describe(w.actor)}
}
