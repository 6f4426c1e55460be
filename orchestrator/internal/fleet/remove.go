package fleet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// RemoveFleets removes the named fleets, and returns once their devices are gone.
func (m *Manager) RemoveFleets(ctx context.Context, fleets ...string) error {
	m.commitMu.Lock()
	devices, err := m.deleteFleetsLocked(ctx, fleets)
	m.commitMu.Unlock()
	if err != nil {
		return err
	}
	return cmp.Or(awaitGone(ctx, devices), context.Cause(m.ctx))
}

// RemoveAll removes every fleet and every orphaned instance. After it has succeeded, the manager accepts no more fleets.
func (m *Manager) RemoveAll(ctx context.Context) (err error) {
	m.commitMu.Lock()
	m.removingAll = true
	var devices []*device
	m.locked(func() { devices = m.devices.sortedLocked() })
	_, err = m.deleteFleetsLocked(ctx, sortedKeys(m.fleets))
	m.commitMu.Unlock()
	if err == nil {
		err = cmp.Or(awaitGone(ctx, devices), context.Cause(m.ctx))
	}
	for _, b := range m.backends {
		if err != nil {
			break
		}
		err = RemoveAllInstances(ctx, b.runtime)
		if b.noteIfUnavailable(err) {
			err = api.Errorf(api.CodeUnavailable, "%v", err)
		}
	}
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	m.removingAll = err == nil
	return err
}

// deleteFleetsLocked deletes the fleets' records, and returns their devices, whose removal has begun. The caller holds commitMu.
func (m *Manager) deleteFleetsLocked(ctx context.Context, fleets []string) (devices []*device, err error) {
	members := m.members()
	var writes []store.Write
	backends := map[*backend]bool{}
	for _, name := range fleets {
		if m.fleets[name] == nil {
			return nil, errNoFleet(name)
		}
		writes, devices = append(writes, record.Fleets.Delete(name)), append(devices, members[name]...)
		backends[m.fleets[name].backend] = true
	}
	for _, d := range devices {
		writes = append(writes, record.Devices.Delete(d.name))
	}
	if err := m.config.Store.Commit(writes...); err != nil {
		return nil, err
	}
	m.locked(func() {
		for _, name := range fleets {
			m.events.Append(api.Event{Type: api.EventFleetRemoved, Fleet: &m.fleets[name].Spec})
			delete(m.fleets, name)
			m.config.Metrics.RemoveFleet(name)
		}
		m.startRemovalLocked(devices)
		m.leases.queue.rejectWaitersLocked(m.leases.checkSatisfiableLocked)
	})
	for b := range backends {
		err = cmp.Or(err, b.withdrawRemovedLocked(ctx))
	}
	return devices, err
}

// startRemovalLocked stops devices whose records have been deleted, and takes them out of their leases.
// The caller holds commitMu and mu.
func (m *Manager) startRemovalLocked(devices []*device) {
	m.warnLoadsLocked(devices, "a change to the fleets")
	shrunk := map[*lease]bool{}
	for _, d := range devices {
		d.removed = true
		d.cancel()
		if l := d.leaseLocked(); l != nil {
			shrunk[l], d.record.Lease = true, ""
		}
		d.faults.ClearLocked()
	}
	for l := range shrunk {
		l.devices = slices.DeleteFunc(slices.Clone(l.devices), func(d *device) bool { return d.removed })
		m.leases.publishLocked(api.EventLease, l, "a change to the fleets took devices from the lease")
		l.changed.raise()
		l.deviceChanged.raise()
	}
}

// awaitGone waits until the devices have been removed. It gives up if one's runtime does not answer.
func awaitGone(ctx context.Context, devices []*device) error {
	recheck := time.NewTicker(recheckInterval)
	defer recheck.Stop()
	for len(devices) > 0 {
		select {
		case <-devices[0].gone:
			devices = devices[1:]
		case <-ctx.Done():
			return ctx.Err()
		case <-recheck.C:
			if current := devices[0].backend.currentOutage(); current != nil {
				return api.Errorf(api.CodeUnavailable, "the devices will be removed when the runtime is back: %s", current.reason)
			}
		}
	}
	return nil
}

// RemoveAllInstances removes all that a lab has on a runtime.
func RemoveAllInstances(ctx context.Context, r runtime.Runtime) error {
	if err := withdrawFleets(ctx, r, func(string) bool { return true }); err != nil {
		return err
	}
	instances, err := r.List(ctx)
	if err != nil {
		return err
	}
	return removeInstances(ctx, r, instances)
}

// removeInstances removes several instances at a time, and returns the first error.
func removeInstances(ctx context.Context, r runtime.Runtime, instances []runtime.Instance) error {
	return cmp.Or(parallel.Each(instances, func(i runtime.Instance) error { return r.Remove(ctx, i.ID) })...)
}
