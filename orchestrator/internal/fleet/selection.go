package fleet

import (
	"cmp"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// Actor is the caller of a request.
type Actor struct {
	// Name and Role are those of the caller's token.
	Name string
	Role api.Role
	// Lease, if set, confines the caller to that lease's devices.
	Lease string
	// NeedsLease keeps the caller off the devices that are not leased.
	NeedsLease bool
}

// matchingLocked returns a new list of a selection's devices, in order. Naming an unknown device or fleet is an error.
func (m *Manager) matchingLocked(selection api.Selection) ([]*device, error) {
	if selection.Fleet != "" && m.fleets[selection.Fleet] == nil {
		return nil, errNoFleet(selection.Fleet)
	}
	var devices []*device
	for _, name := range selection.Devices {
		d, err := m.devices.findLocked(name)
		if err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	slices.SortFunc(devices, compareDevices)
	if devices == nil {
		devices = slices.Clone(m.devices.sortedLocked())
	}
	return slices.DeleteFunc(slices.Compact(devices), func(d *device) bool { return !d.matchesLocked(selection) }), nil
}

// matchesLocked checks a selection's fleet and labels. Callers check its Devices.
func (d *device) matchesLocked(selection api.Selection) bool {
	return HasLabels(d.published.Labels, selection.Labels) && (selection.Fleet == "" || selection.Fleet == d.fleetName)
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

// selectLocked returns the matching devices that the actor may use. It fails if there are none,
// or if the selection names a device that the actor may not use.
func (m *Manager) selectLocked(actor Actor, selection api.Selection) ([]*device, error) {
	matches, err := m.matchingLocked(selection)
	if err != nil {
		return nil, err
	}
	var selected []*device
	var refusal error = api.Errorf(api.CodeNotFound, "no device matches: `lab ls` lists them with their labels, and `lab up` makes some")
	for _, d := range matches {
		if d.removed {
			continue
		}
		refusal = d.authorizeLocked(actor)
		if refusal == nil {
			selected = append(selected, d)
		} else if len(selection.Devices) > 0 {
			return nil, refusal
		}
	}
	if len(selected) == 0 {
		return nil, refusal
	}
	return selected, nil
}

// authorizeLocked returns an error unless the actor may act on the device. Success counts as use of the device's lease.
func (d *device) authorizeLocked(actor Actor) error {
	l := d.leaseLocked()
	switch {
	case l != nil && l.Holder != actor.Name:
		return d.errLeasedLocked()
	case actor.Lease != "" && actor.Lease != d.record.Lease:
		return d.errNotInLeaseLocked(actor.Lease)
	case l == nil && actor.NeedsLease:
		return api.Errorf(api.CodeForbidden, "%s is not leased, and only leases reach this lab's devices: take one with `lab lease take`", d.name)
	}
	l.touch()
	return nil
}

func (d *device) errLeasedLocked() error {
	l := d.leaseLocked()
	return api.Errorf(api.CodeLeased, "%s is leased to %s (lease %s): use another device, or wait for it with `lab lease take`",
		d.name, l.Holder, l.id)
}

func (d *device) errNotInLeaseLocked(id string) error {
	if d.m.leases.byID[id] == nil {
		return errLeaseEnded(id)
	}
	return api.Errorf(api.CodeLeased, "%s is not in lease %s", d.name, id)
}

func errLeaseEnded(id string) error {
	return api.Errorf(api.CodeLeased, "lease %q has ended: take another with `lab lease take`", id)
}

// deviceIndex holds a lab's devices, including those that are still being removed.
type deviceIndex struct {
	byName map[string]*device
	// sorted caches sortedLocked, and is nil after byName has changed.
	sorted []*device
	// lastTransportID is the adb transport id of the newest device.
	lastTransportID uint64
}

// addLocked gives a device its transport id, and puts it in the place of any device of the same name.
func (x *deviceIndex) addLocked(d *device) {
	x.lastTransportID++
	d.transportID, x.byName[d.name], x.sorted = x.lastTransportID, d, nil
}

func (x *deviceIndex) deleteLocked(name string) {
	delete(x.byName, name)
	x.sorted = nil
}

func (x *deviceIndex) findLocked(name string) (*device, error) {
	if d := x.byName[name]; d != nil {
		return d, nil
	}
	return nil, api.Errorf(api.CodeNotFound, "there is no device %q: `lab ls` lists them", name)
}

// sortedLocked returns the devices by fleet and then by number. The caller must not change the list.
func (x *deviceIndex) sortedLocked() []*device {
	if x.sorted == nil {
		x.sorted = slices.SortedFunc(maps.Values(x.byName), compareDevices)
	}
	return x.sorted
}

// viewsLocked returns adb's view of the devices in order, without those that are being removed.
func (x *deviceIndex) viewsLocked() []View {
	views := make([]View, 0, len(x.byName))
	for _, d := range x.sortedLocked() {
		if !d.removed {
			views = append(views, d.view)
		}
	}
	return views
}

// instanceLocked returns a device's current instance if it has that nonce, and otherwise nil.
func (x *deviceIndex) instanceLocked(device, nonce string) *instance {
	if d := x.byName[device]; d != nil && d.instance != nil && d.instance.nonce == nonce {
		return d.instance
	}
	return nil
}

func compareDevices(a, b *device) int {
	return cmp.Or(cmp.Compare(a.fleetName, b.fleetName), cmp.Compare(a.record.Number, b.record.Number))
}

// CompareNames orders devices' names by fleet, and then by number.
func CompareNames(a, b string) int {
	fleetA, numberA := record.SplitName(a)
	fleetB, numberB := record.SplitName(b)
	return cmp.Or(cmp.Compare(fleetA, fleetB), cmp.Compare(numberA, numberB))
}

func names(devices []*device) []string { return convert.Each(devices, (*device).Name) }
