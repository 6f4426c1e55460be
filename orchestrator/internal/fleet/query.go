package fleet

import (
	"cmp"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Actor is who asks.
type Actor struct {
	// Name and Role are those of its token.
	Name string
	Role api.Role
	// Lease, if set, confines it to that lease's devices.
	Lease string
}

// CompareNames orders devices' names by fleet, and then by number.
func CompareNames(a, b string) int {
	fleetA, numberA := splitName(a)
	fleetB, numberB := splitName(b)
	return cmp.Or(cmp.Compare(fleetA, fleetB), cmp.Compare(numberA, numberB))
}

// Devices returns the devices of a selection, in order, whoever holds them. An actor
// that is confined to a lease sees only its devices.
func (m *Manager) Devices(actor Actor, selection api.Selection) ([]api.Device, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	devices, err := m.matching(selection)
	if actor.Lease != "" {
		if m.leases[actor.Lease] == nil {
			return nil, errLeaseEnded(actor.Lease)
		}
		devices = slices.DeleteFunc(devices, func(d *device) bool { return d.record.Lease != actor.Lease })
	}
	return shown(devices), err
}

// Select returns the devices of a selection that the actor may use. It fails if there are none.
func (m *Manager) Select(actor Actor, selection api.Selection) ([]api.Device, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	devices, err := m.pick(actor, selection)
	return shown(devices), err
}

// Fleets returns the fleets by name.
func (m *Manager) Fleets() []api.Fleet {
	m.mu.Lock()
	defer m.mu.Unlock()
	states := map[string]map[api.DeviceState]int{}
	fleets := []api.Fleet{}
	for _, name := range slices.Sorted(maps.Keys(m.fleets)) {
		states[name] = map[api.DeviceState]int{}
		fleets = append(fleets, api.Fleet{FleetSpec: m.fleets[name].Spec, States: states[name]})
	}
	for _, d := range m.devices {
		if counts := states[d.fleetName]; counts != nil {
			counts[d.shown.State]++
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

// Events returns the events after the one with that id, or a snapshot if it is unknown or too
// old. If there are none yet, it returns a channel that closes when there are.
func (m *Manager) Events(after string) ([]api.Event, <-chan struct{}) {
	if batch, grown, ok := m.events.After(after); ok {
		return batch, grown
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	snapshot := &api.Snapshot{
		Fleets: []api.FleetSpec{}, Devices: shown(m.ordered()), Leases: m.describeLeases(Actor{}),
		Faults: m.describeFaults(), RuntimeError: m.runtimeError,
	}
	for _, name := range slices.Sorted(maps.Keys(m.fleets)) {
		snapshot.Fleets = append(snapshot.Fleets, m.fleets[name].Spec)
	}
	return []api.Event{m.events.Snapshot(snapshot)}, nil
}

// The functions below need mu.

func (m *Manager) ordered() []*device {
	if m.order == nil {
		m.order = slices.SortedFunc(maps.Values(m.devices), compareDevices)
	}
	return m.order
}

func compareDevices(a, b *device) int {
	return cmp.Or(cmp.Compare(a.fleetName, b.fleetName), cmp.Compare(a.record.Number, b.record.Number))
}

func shown(devices []*device) []api.Device {
	list := make([]api.Device, len(devices))
	for i, d := range devices {
		list[i] = d.shown
	}
	return list
}

func names(devices []*device) []string {
	list := make([]string, len(devices))
	for i, d := range devices {
		list[i] = d.name
	}
	return list
}

func (m *Manager) find(name string) (*device, error) {
	if d := m.devices[name]; d != nil {
		return d, nil
	}
	return nil, api.Errorf(api.CodeNotFound, "there is no device %q: `lab ls` lists them", name)
}

// matching returns a new list, in order. A device or fleet that is named and unknown is an error.
func (m *Manager) matching(selection api.Selection) ([]*device, error) {
	if selection.Fleet != "" && m.fleets[selection.Fleet] == nil {
		return nil, errNoFleet(selection.Fleet)
	}
	var devices []*device
	for _, name := range selection.Devices {
		d, err := m.find(name)
		if err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	slices.SortFunc(devices, compareDevices)
	if devices == nil {
		devices = slices.Clone(m.ordered())
	}
	return slices.DeleteFunc(slices.Compact(devices), func(d *device) bool { return !d.matches(selection) }), nil
}

// matches leaves out the selection's Devices, which its callers look up by name.
func (d *device) matches(selection api.Selection) bool {
	return HasLabels(d.fleet.Spec.Labels, selection.Labels) && (selection.Fleet == "" || selection.Fleet == d.fleetName)
}

// HasLabels reports whether labels include all those wanted.
func HasLabels(labels, wanted map[string]string) bool {
	for key, value := range wanted {
		if have, ok := labels[key]; !ok || have != value {
			return false
		}
	}
	return true
}

// pick narrows matching to what the actor may use. A device that it names and may not use is an error.
func (m *Manager) pick(actor Actor, selection api.Selection) ([]*device, error) {
	matches, err := m.matching(selection)
	if err != nil {
		return nil, err
	}
	var picked []*device
	var refusal error = api.Errorf(api.CodeNotFound, "no device matches: `lab ls` lists them with their labels, and `lab up` makes some")
	for _, d := range matches {
		if d.removed {
			continue
		}
		refusal = d.permit(actor)
		if refusal == nil {
			picked = append(picked, d)
		} else if len(selection.Devices) > 0 {
			return nil, refusal
		}
	}
	if len(picked) == 0 {
		return nil, refusal
	}
	return picked, nil
}

// permit says whether the actor may act on the device, and counts that as use of its lease.
func (d *device) permit(actor Actor) error {
	l := d.lease()
	switch {
	case l != nil && l.Holder != actor.Name:
		return errLeased(d)
	case actor.Lease != "" && actor.Lease != d.record.Lease:
		return errNotInLease(d, actor.Lease)
	}
	l.touch()
	return nil
}

func errLeased(d *device) error {
	l := d.lease()
	return api.Errorf(api.CodeLeased, "%s is leased to %s (lease %s): use another device, or wait for it with `lab lease take`", d.name, l.Holder, l.id)
}

func errNotInLease(d *device, id string) error {
	if d.m.leases[id] == nil {
		return errLeaseEnded(id)
	}
	return api.Errorf(api.CodeLeased, "%s is not in lease %s", d.name, id)
}

func errLeaseEnded(id string) error {
	return api.Errorf(api.CodeLeased, "lease %q has ended: take another with `lab lease take`", id)
}

func errNoFleet(name string) error {
	return api.Errorf(api.CodeNotFound, "there is no fleet %q: `lab ls` shows the fleets", name)
}
