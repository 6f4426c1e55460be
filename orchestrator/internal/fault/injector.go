// Package fault injects faults into devices: each kind's effect, and the timers that repeat and end it.
//
// Faults share one lock with their devices, so that choosing devices and attaching a fault to them
// is a single step. The caller of a method whose name ends in Locked must hold that lock.
package fault

import (
	"context"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Injector starts and ends a lab's faults.
type Injector struct {
	ctx     context.Context
	publish func(api.Event)
	running sync.WaitGroup

	mu      sync.Locker
	inForce map[string]*Fault
}

// NewInjector returns an injector that shares mu with its devices, and calls publish under mu.
// When ctx ends, all faults end, and new ones are refused with the context's cause.
func NewInjector(ctx context.Context, mu sync.Locker, publish func(api.Event)) *Injector {
	return &Injector{ctx: ctx, publish: publish, mu: mu, inForce: map[string]*Fault{}}
}

// Wait returns once all faults have been taken off their devices. The injector's context must have been cancelled, under the lock.
func (in *Injector) Wait() { in.running.Wait() }

// Inject applies a valid fault to the devices that selectLocked returns. It fails if the fault could be
// applied to none of them. If ctx ends first, Inject takes the fault off again, since the caller never learns its id.
func (in *Injector) Inject(ctx context.Context, owner string, spec api.FaultSpec, selectLocked func() ([]*Target, error)) (api.Fault, error) {
	var random [5]byte
	_, _ = rand.Read(random[:]) // it cannot fail
	f := &Fault{
		Spec: withDefaults(spec), injector: in, id: fmt.Sprintf("fault-%x", random), owner: owner,
		cleanedUp: make(chan struct{}), attached: map[*Target]bool{},
	}
	if err := in.add(ctx, f, selectLocked); err != nil {
		return api.Fault{}, err
	}
	var described api.Fault
	started := make(chan error, 1)
	go func() {
		defer in.running.Done()
		var err error
		described, err = f.start()
		if err != nil {
			f.cleanUp()
			started <- err
			return
		}
		started <- nil
		if f.Spec.Duration > 0 {
			f.runUntilEnded()
		}
		f.cleanUp()
	}()
	select {
	case err := <-started:
		return described, err
	case <-ctx.Done():
		f.endAndWait()
		return api.Fault{}, ctx.Err()
	}
}

// add selects the fault's devices and attaches it to them. If it succeeds, the fault counts as running.
func (in *Injector) add(ctx context.Context, f *Fault, selectLocked func() ([]*Target, error)) (err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	f.selected, err = selectLocked()
	switch {
	case err != nil:
		return err
	case ctx.Err() != nil: // checked under the lock, so that no fault slips past EndAllOf when its token is revoked
		return ctx.Err()
	case len(in.inForce) >= api.MaxFaults:
		return api.Errorf(api.CodeBusy, "%d faults are in force, which is the limit: end some", len(in.inForce))
	case in.ctx.Err() != nil:
		return context.Cause(in.ctx)
	}
	in.running.Add(1)
	f.ctx, f.end = context.WithCancel(in.ctx)
	if f.Spec.Duration > 0 {
		f.attachLocked()
	}
	return nil
}

// End returns once a fault is over. Only the token that injected the fault, or an admin, may end it.
func (in *Injector) End(id, token string, role api.Role) error {
	in.mu.Lock()
	f := in.inForce[id]
	in.mu.Unlock()
	if f == nil {
		return api.Errorf(api.CodeNotFound, "there is no fault %q in force", id)
	}
	if f.owner != token && role != api.RoleAdmin {
		return api.Errorf(api.CodeForbidden, "fault %s was injected by %s: only that token or an admin can end it", id, f.owner)
	}
	f.endAndWait()
	return nil
}

// EndAllOf returns once all the faults that the named token injected are over.
func (in *Injector) EndAllOf(token string) {
	in.mu.Lock()
	faults := slices.DeleteFunc(slices.Collect(maps.Values(in.inForce)), func(f *Fault) bool { return f.owner != token })
	in.mu.Unlock()
	for _, f := range faults {
		f.end()
	}
	for _, f := range faults {
		<-f.cleanedUp
	}
}

// ListLocked returns the faults in force, by id.
func (in *Injector) ListLocked() []api.Fault {
	faults := []api.Fault{}
	for _, id := range slices.Sorted(maps.Keys(in.inForce)) {
		if f := in.inForce[id]; !f.endsAt.IsZero() {
			faults = append(faults, f.describeLocked())
		}
	}
	return faults
}
