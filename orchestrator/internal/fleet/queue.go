package fleet

import (
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// waiter is a request for a lease. It gets one result, under commitMu, as it leaves the queue.
type waiter struct {
	actor   Actor
	request api.LeaseRequest
	// named is the request's Devices as a set. It is empty if any device will do.
	named  map[string]bool
	result chan leaseResult
}

type leaseResult struct {
	lease api.Lease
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

// allocateLocked shares out the free devices in the queue's order. It returns the waiters that have enough,
// and those that have too few and will not wait. A waiter that waits for more keeps its share from later waiters.
func (q *leaseQueue) allocateLocked(devices *deviceIndex) []allocation {
	if len(q.waiters) == 0 {
		return nil
	}
	free := slices.DeleteFunc(slices.Clone(devices.sortedLocked()), func(d *device) bool { return !d.freeLocked() })
	var allocations []allocation
	for _, w := range q.waiters {
		var share, rest []*device
		for _, d := range free {
			if len(share) < w.request.Count && w.acceptsLocked(d) {
				share = append(share, d)
			} else {
				rest = append(rest, d)
			}
		}
		enough, willWait := len(share) == w.request.Count, w.request.Wait > 0
		if enough || !willWait {
			allocations = append(allocations, allocation{w, share})
		}
		if enough || willWait {
			free = rest
		}
	}
	return allocations
}
