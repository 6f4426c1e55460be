package fleet

import (
	"context"
	"errors"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// A runtime that is a Scheduler is given whole fleets, and chooses which devices they have and
// which instance holds each name. For any other runtime, the functions in this file do nothing.

// scheduleLocked declares a plan's fleet to the scheduler, and makes the plan follow the
// scheduler's choice of devices. The caller holds commitMu.
func (b *backend) scheduleLocked(ctx context.Context, p *plan) error {
	if b.scheduler == nil {
		return nil
	}
	chosen, err := b.scheduler.Declare(ctx, b.instanceSpec(p.next, "", ""), p.next.Spec.Count)
	if err != nil {
		return b.schedulerError(err)
	}
	p.useDevices(chosen)
	return nil
}

// schedulerError marks the scheduler as stale after a failed call, and returns the error in the API's terms.
func (b *backend) schedulerError(err error) error {
	b.markSchedulerStale()
	if errors.Is(err, runtime.ErrUnsupported) {
		return api.Errorf(api.CodeUnsupported, "%v", err)
	}
	if b.noteIfUnavailable(err) {
		return api.Errorf(api.CodeUnavailable, "%v", err)
	}
	return api.Errorf(api.CodeConflict, "%v", err)
}

// markSchedulerStale has the next reconciliation declare the stored fleets to the scheduler again.
func (b *backend) markSchedulerStale() {
	b.schedulerInSync.Store(false)
	b.reconcileWanted.raise()
}

// resyncScheduler makes a stale scheduler match the stored fleets.
func (b *backend) resyncScheduler(ctx context.Context) error {
	if b.scheduler == nil || b.schedulerInSync.Swap(true) {
		return nil
	}
	m := b.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	declaring, cancel := context.WithTimeout(ctx, runtimeTimeout)
	defer cancel()
	var plans []plan
	members := m.members()
	for name, f := range m.fleets {
		if f.backend != b {
			continue
		}
		p := plan{old: f, next: f, keep: members[name]}
		if err := b.scheduleLocked(declaring, &p); err != nil {
			return err
		}
		if len(p.add)+len(p.remove) > 0 {
			plans = append(plans, p)
		}
	}
	if err := m.commitPlansLocked(plans); err != nil {
		b.markSchedulerStale()
		return err
	}
	return b.withdrawRemovedLocked(ctx)
}

// withdrawRemovedLocked takes from the scheduler every fleet that the lab no longer has on it. The caller holds commitMu.
func (b *backend) withdrawRemovedLocked(ctx context.Context) error {
	err := withdrawFleets(ctx, b.runtime, func(name string) bool {
		f := b.m.fleets[name]
		return f == nil || f.backend != b
	})
	if err != nil {
		return b.schedulerError(err)
	}
	return nil
}

func withdrawFleets(ctx context.Context, r runtime.Runtime, match func(fleet string) bool) error {
	scheduler, ok := r.(runtime.Scheduler)
	if !ok {
		return nil
	}
	declared, err := scheduler.Declared(ctx)
	for _, name := range declared {
		if err == nil && match(name) {
			err = scheduler.Withdraw(ctx, name)
		}
	}
	return err
}
