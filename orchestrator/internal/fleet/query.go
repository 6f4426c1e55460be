package fleet

import (
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

// Devices returns the devices of a selection, in order, whoever holds them. An actor
// that is confined to a lease sees only that lease's devices.
func (m *Manager) Devices(actor Actor, selection api.Selection) ([]api.Device, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	devices, err := m.matchingLocked(selection)
	if actor.Lease != "" {
		if m.leases.byID[actor.Lease] == nil {
			return nil, errLeaseEnded(actor.Lease)
		}
		devices = slices.DeleteFunc(devices, func(d *device) bool { return d.record.Lease != actor.Lease })
	}
	return describeAllLocked(devices), err
}

// Select returns the devices of a selection that the actor may use. It fails if there are none.
func (m *Manager) Select(actor Actor, selection api.Selection) ([]api.Device, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	devices, err := m.selectLocked(actor, selection)
	return describeAllLocked(devices), err
}

// Fleets returns the fleets by name.
func (m *Manager) Fleets() []api.Fleet {
	m.mu.Lock()
	defer m.mu.Unlock()
	states := map[string]map[api.DeviceState]int{}
	fleets := []api.Fleet{}
	for _, declared := range specsOf(m.fleets) {
		states[declared.Name] = map[api.DeviceState]int{}
		fleets = append(fleets, api.Fleet{FleetSpec: declared, States: states[declared.Name], Release: m.fleets[declared.Name].target.Release})
	}
	for _, d := range m.devices.byName {
		if counts := states[d.fleetName]; counts != nil {
			counts[d.published.State]++
		}
	}
	return fleets
}

// Fleet returns one fleet.
func (m *Manager) Fleet(name string) (api.Fleet, error) {
	for _, f := range m.Fleets() {
		if f.Name == name {
			return f, nil
		}
	}
	return api.Fleet{}, errNoFleet(name)
}

// Events returns the events that follow the event with the id after, or a snapshot if that id is unknown
// or too old. If no event follows yet, it returns a channel that closes when one does.
func (m *Manager) Events(after string) ([]api.Event, <-chan struct{}) {
	if batch, more, ok := m.events.After(after); ok {
		return batch, more
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return []api.Event{m.events.Snapshot(&api.Snapshot{
		Fleets: specsOf(m.fleets), Devices: describeAllLocked(m.devices.sortedLocked()), Leases: m.leases.describeLocked(Actor{}),
		Faults: m.faults.ListLocked(), RuntimeError: runtimeErrorLocked(m.backends),
	})}, nil
}

// specsOf returns the fleets' specs by name.
func specsOf(fleets map[string]*fleet) []api.FleetSpec {
	return convert.Each(sortedKeys(fleets), func(name string) api.FleetSpec { return fleets[name].Spec })
}

func describeAllLocked(devices []*device) []api.Device {
	return convert.Each(devices, func(d *device) api.Device { return d.published })
}

func errNoFleet(name string) error {
	return api.Errorf(api.CodeNotFound, "there is no fleet %q: `lab ls` shows the fleets", name)
}
