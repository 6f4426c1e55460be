package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
)

// TakeLease reserves devices, all or none, and returns once they are clean and ready.
// No request gets a device that an earlier request is waiting for.
func (m *Manager) TakeLease(ctx context.Context, actor Actor, request api.LeaseRequest) (api.Lease, error) {
	if err := spec.CheckLease(request); err != nil {
		return api.Lease{}, err
	}
	w, queue := newWaiter(actor, request), &m.leases.queue
	m.mu.Lock()
	err := m.leases.checkSatisfiableLocked(w)
	if err == nil {
		err = queue.addLocked(w)
	}
	m.mu.Unlock()
	if err != nil {
		return api.Lease{}, err
	}
	var timeout <-chan time.Time
	if request.Wait > 0 {
		timeout = time.After(request.Wait.Duration())
	}
	select {
	case result := <-w.result:
		return m.leases.handOver(ctx, w, result)
	case <-timeout:
		err = api.Errorf(api.CodeBusy, "%d matching devices did not come free within %v: wait longer, or ask for fewer",
			w.request.Count, request.Wait.Duration())
		m.locked(func() { err = cmp.Or(m.leases.errInUseLocked(w), err) })
	case <-ctx.Done():
		err = ctx.Err()
	case <-m.ctx.Done():
		err = errClosing()
	}
	// The lease may have been granted in the meantime. If so, the result is that lease and not err.
	m.commitMu.Lock()
	m.locked(func() { queue.answerLocked(w, leaseResult{err: err}) })
	m.commitMu.Unlock()
	queue.changed.raise()
	return m.leases.handOver(ctx, w, <-w.result)
}

// Leases returns the leases, by id.
func (m *Manager) Leases(actor Actor) []api.Lease {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.leases.describeLocked(actor)
}

// Lease returns one lease.
func (m *Manager) Lease(actor Actor, id string) (api.Lease, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if l := m.leases.byID[id]; l != nil {
		return l.describe(actor), nil
	}
	return api.Lease{}, errNoLease(id)
}

// RenewLease restarts a lease's TTL, which the request may also change.
func (m *Manager) RenewLease(actor Actor, id string, request api.RenewRequest) (api.Lease, error) {
	if err := spec.CheckLease(api.LeaseRequest{TTL: request.TTL}); err != nil {
		return api.Lease{}, err
	}
	m.locked(func() {
		// The renewal counts from its arrival, because commitMu may be held for long.
		if l := m.leases.byID[id]; l != nil && l.mayBeChangedBy(actor) {
			l.touch()
		}
	})
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	l, err := m.leases.findOwnedLocked(actor, id)
	if err != nil {
		return api.Lease{}, err
	}
	stored := l.Lease
	if request.TTL != 0 && request.TTL != stored.TTL {
		stored.TTL = request.TTL
		if err := m.config.Store.Commit(record.Leases.Put(id, stored)); err != nil {
			return api.Lease{}, err
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	l.TTL = stored.TTL
	l.touch()
	l.changed.raise()
	m.leases.publishLocked(api.EventLease, l, "")
	return l.describe(actor), nil
}

// ReleaseLease ends a lease.
func (m *Manager) ReleaseLease(actor Actor, id string) error {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	l, err := m.leases.findOwnedLocked(actor, id)
	if err != nil {
		return err
	}
	return m.leases.endLocked(l, "released")
}

// Dismiss ends the leases of a token that was revoked, refuses its requests in the queue, and removes the apps that it installed.
func (m *Manager) Dismiss(holder string) error {
	return cmp.Or(m.leases.endAllOf(holder), m.RemoveAppsOf(holder))
}

func (b *leaseBook) endAllOf(holder string) error {
	m := b.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	m.locked(func() {
		b.queue.rejectWaitersLocked(func(w *waiter) error {
			if w.actor.Name == holder {
				return api.Errorf(api.CodeUnauthorized, "the token was revoked")
			}
			return nil
		})
	})
	for _, l := range b.byID {
		if l.Holder == holder {
			if err := b.endLocked(l, "released"); err != nil {
				return err
			}
		}
	}
	return nil
}

func errNoLease(id string) error {
	return api.Errorf(api.CodeNotFound, "there is no lease %q: it may have expired, and `lab lease ls` lists those that have not", id)
}

// waiter is a request for a lease. It gets one result, under commitMu, as it leaves the queue.
type waiter struct {
	actor   Actor
	request api.LeaseRequest
	// named is the request's Devices as a set. It is empty if any device will do.
	named  map[string]bool
	result chan leaseResult
}

type leaseResult struct {
	lease *lease
	// warnings name the loads that lost devices to the lease.
	warnings []string
	// leave ends the attendance that keeps the lease from expiring until it is handed over.
	leave func()
	err   error
}

func newWaiter(actor Actor, request api.LeaseRequest) *waiter {
	w := &waiter{actor: actor, request: request, named: map[string]bool{}, result: make(chan leaseResult, 1)}
	for _, name := range request.Devices {
		w.named[name] = true
	}
	if request.Count == 0 {
		w.request.Count = max(len(w.named), 1)
	}
	return w
}

func (w *waiter) acceptsLocked(d *device) bool {
	return (len(w.named) == 0 || w.named[d.name]) && d.matchesLocked(w.request.Selection)
}

// leaseQueue holds the requests for leases, oldest first.
type leaseQueue struct {
	waiters []*waiter
	// changed is raised whenever a waiter might now be answered.
	changed signal
}

func (q *leaseQueue) addLocked(w *waiter) error {
	if len(q.waiters) >= api.MaxLeaseWaiters {
		return api.Errorf(api.CodeBusy, "%d requests are waiting for leases, which is the limit: try later", len(q.waiters))
	}
	q.waiters = append(q.waiters, w)
	q.changed.raise()
	return nil
}

// answerLocked gives a waiter its result, unless it has had one. The caller holds commitMu and mu.
func (q *leaseQueue) answerLocked(w *waiter, result leaseResult) {
	if i := slices.Index(q.waiters, w); i >= 0 {
		q.waiters = slices.Delete(q.waiters, i, i+1)
		w.result <- result
	}
}

// rejectWaitersLocked refuses each waiter for which check returns an error. The caller holds commitMu and mu.
func (q *leaseQueue) rejectWaitersLocked(check func(*waiter) error) {
	q.waiters = slices.DeleteFunc(q.waiters, func(w *waiter) bool {
		err := check(w)
		if err != nil {
			w.result <- leaseResult{err: err}
		}
		return err != nil
	})
	q.changed.raise()
}

// allocation is a waiter that can be answered now, with the free devices that it would get.
type allocation struct {
	waiter  *waiter
	devices []*device
}

// allocateLocked shares out the free devices in the queue's order, those in least demand first. It returns the waiters that have enough,
// and those that have too few and will not wait. A waiter that waits for more keeps its share from later waiters.
func (q *leaseQueue) allocateLocked(devices *deviceIndex) []allocation {
	if len(q.waiters) == 0 {
		return nil
	}
	free := slices.DeleteFunc(slices.Clone(devices.sortedLocked()), func(d *device) bool { return !d.freeLocked() })
	slices.SortStableFunc(free, func(a, b *device) int { return cmp.Compare(a.demandLocked(), b.demandLocked()) })
	var allocations []allocation
	for _, w := range q.waiters {
		var share, rest []*device
		for _, d := range free {
			if len(share) < w.request.Count && w.acceptsLocked(d) && (!w.request.SpareLoads || len(d.loads) == 0) {
				share = append(share, d)
			} else {
				rest = append(rest, d)
			}
		}
		enough, willWait := len(share) == w.request.Count, w.request.Wait > 0
		// A waiter does not tie itself to a device that is still resetting, since another may be ready sooner.
		allReady := !slices.ContainsFunc(share, func(d *device) bool { return d.published.State != api.StateReady })
		if enough && allReady || !willWait {
			slices.SortFunc(share, compareDevices)
			allocations = append(allocations, allocation{w, share})
		}
		if enough || willWait {
			free = rest
		}
	}
	return allocations
}
