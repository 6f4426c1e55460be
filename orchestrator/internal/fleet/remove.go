package fleet

import (
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// retire starts the removal of devices whose records are deleted. It needs change and mu.
func (m *Manager) retire(devices []*device) {
	shrunk := map[*lease]bool{}
	for _, d := range devices {
		d.removed = true
		d.cancel()
		if l := d.lease(); l != nil {
			shrunk[l], d.record.Lease = true, ""
		}
		d.dropFaults(func(*fault) bool { return true })
	}
	for l := range shrunk {
		l.devices = slices.DeleteFunc(slices.Clone(l.devices), func(d *device) bool { return d.removed })
		m.publishLease(api.EventLease, l, "")
		l.changed.raise()
	}
}

// RemoveAll removes every fleet and every orphan. Once it has worked, the manager takes no more fleets.
func (m *Manager) RemoveAll(ctx context.Context) (err error) {
	m.change.Lock()
	m.emptying = true
	var devices []*device
	m.locked(func() { devices = m.ordered() })
	_, err = m.undeclare(ctx, sortedKeys(m.fleets))
	m.change.Unlock()
	if err == nil {
		err = m.awaitGone(ctx, devices)
	}
	if err == nil {
		err = RemoveAllInstances(ctx, m.config.Runtime)
		if m.noteRuntime(err) {
			err = api.Errorf(api.CodeUnavailable, "%v", err)
		}
	}
	m.change.Lock()
	defer m.change.Unlock()
	m.emptying = err == nil
	return err
}

// RemoveFleets removes the named fleets, and returns once their devices are gone.
func (m *Manager) RemoveFleets(ctx context.Context, fleets ...string) error {
	m.change.Lock()
	doomed, err := m.undeclare(ctx, fleets)
	m.change.Unlock()
	if err != nil {
		return err
	}
	return m.awaitGone(ctx, doomed)
}

func (m *Manager) awaitGone(ctx context.Context, doomed []*device) error {
	check := time.NewTicker(recheckEvery)
	defer check.Stop()
	for len(doomed) > 0 {
		select {
		case <-doomed[0].gone:
			doomed = doomed[1:]
		case <-ctx.Done():
			return ctx.Err()
		case <-check.C:
			if reason := m.RuntimeError(); reason != "" {
				return api.Errorf(api.CodeUnavailable, "the devices will be removed when the runtime is back: %s", reason)
			}
		}
	}
	if m.ctx.Err() != nil {
		return errClosing()
	}
	return nil
}

// undeclare needs change.
func (m *Manager) undeclare(ctx context.Context, fleets []string) (doomed []*device, err error) {
	members := m.members()
	var writes []store.Write
	for _, name := range fleets {
		if m.fleets[name] == nil {
			return nil, errNoFleet(name)
		}
		writes, doomed = append(writes, fleetTable.Delete(name)), append(doomed, members[name]...)
	}
	for _, d := range doomed {
		writes = append(writes, deviceTable.Delete(d.name))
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
		m.retire(doomed)
	})
	m.turnAway(m.possible)
	return doomed, m.withdrawRemoved(ctx)
}
