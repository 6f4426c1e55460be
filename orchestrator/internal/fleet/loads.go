package fleet

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// Load is a running load test, as the manager needs to know it.
type Load struct {
	// Owner is the name of the token that started the load.
	ID, Owner string
	Devices   []string
	// Warn, unless it is nil, is told when the load loses devices. It is called with no lock held.
	Warn func(message string)
}

// TrackLoad has leases and scaling avoid a load's devices, and keeps the owner's leases of them alive, until untrack is called.
func (m *Manager) TrackLoad(load Load) (untrack func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var devices []*device
	var attendances []func()
	for _, name := range load.Devices {
		if d := m.devices.byName[name]; d != nil {
			devices, attendances = append(devices, d), append(attendances, d.attendLocked(Actor{Name: load.Owner}))
			d.loads = append(d.loads, &load)
			d.refreshLocked()
		}
	}
	return sync.OnceFunc(func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		for i, d := range devices {
			attendances[i]()
			d.loads = slices.DeleteFunc(d.loads, func(other *Load) bool { return other == &load })
			d.refreshLocked()
		}
	})
}

func (d *device) loadIDsLocked() []string {
	if len(d.loads) == 0 {
		return nil
	}
	return convert.Each(d.loads, func(load *Load) string { return load.ID })
}

// loadShare is a load, with some of its devices.
type loadShare struct {
	load    *Load
	devices []*device
}

// loadsOnLocked groups devices by the loads that use them.
func loadsOnLocked(devices []*device) []loadShare {
	var shares []loadShare
	for _, d := range devices {
		for _, load := range d.loads {
			i := slices.IndexFunc(shares, func(share loadShare) bool { return share.load == load })
			if i < 0 {
				i, shares = len(shares), append(shares, loadShare{load: load})
			}
			shares[i].devices = append(shares[i].devices, d)
		}
	}
	return shares
}

// describeLoadsLocked returns a sentence for each load that would lose some of the devices.
func describeLoadsLocked(devices []*device) []string {
	var sentences []string
	for _, share := range loadsOnLocked(devices) {
		sentences = append(sentences, fmt.Sprintf("load %s of %s loses %s", share.load.ID, share.load.Owner, listDevices(share.devices)))
	}
	return sentences
}

// warnLoadsLocked tells the loads that use the devices that they lose them. Cause is the subject of the sentence.
func (m *Manager) warnLoadsLocked(devices []*device, cause string) {
	for _, share := range loadsOnLocked(devices) {
		if share.load.Warn != nil {
			message := fmt.Sprintf("%s took %s from this load", cause, listDevices(share.devices))
			m.spawnLocked(func() { share.load.Warn(message) })
		}
	}
}

// listDevices names a few devices, and counts many.
func listDevices(devices []*device) string {
	const mostNamed = 8
	if len(devices) > mostNamed {
		return textfmt.Count(len(devices), "device")
	}
	return strings.Join(names(devices), ", ")
}

// demand says how much a device is wanted. Whatever needs devices takes those with the least demand.
type demand int

const (
	demandUntouched demand = iota
	demandTouched
	demandResetting
	demandCommand
	demandLoad
	demandLease
)

func (d *device) demandLocked() demand {
	switch {
	case d.record.Lease != "":
		return demandLease
	case len(d.loads) > 0:
		return demandLoad
	case d.commands > 0:
		return demandCommand
	case d.published.State != api.StateReady:
		return demandResetting
	case d.needsWipeLocked():
		return demandTouched
	}
	return demandUntouched
}

// mostNeededFirst orders a fleet's devices for scaling down, which removes from the end. Idle devices keep their order.
func mostNeededFirst(members []*device) []*device {
	if len(members) == 0 {
		return nil
	}
	members[0].m.mu.Lock()
	defer members[0].m.mu.Unlock()
	need := func(d *device) demand { return max(d.demandLocked(), demandResetting) }
	return slices.SortedStableFunc(slices.Values(members), func(a, b *device) int { return cmp.Compare(need(b), need(a)) })
}

// describeLosses returns a sentence for each lease and load that loses devices to the plan. The caller holds commitMu, and not mu.
func (p *plan) describeLosses() []string {
	m := p.next.backend.m
	m.mu.Lock()
	defer m.mu.Unlock()
	lost := slices.Concat(p.remove, p.replacedNowLocked())
	byLease := map[string][]*device{}
	for _, d := range lost {
		if d.leaseLocked() != nil {
			byLease[d.record.Lease] = append(byLease[d.record.Lease], d)
		}
	}
	var sentences []string
	for _, id := range sortedKeys(byLease) {
		sentences = append(sentences, fmt.Sprintf("%s of %s loses %s", id, m.leases.byID[id].Holder, listDevices(byLease[id])))
	}
	return append(sentences, describeLoadsLocked(lost)...)
}

// replacedNowLocked returns the devices that the plan replaces without waiting for a lease to end.
func (p *plan) replacedNowLocked() []*device {
	if !p.replacesDevices() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(p.keep), func(d *device) bool { return d.record.Lease != "" && !d.backend.traits.SelfManaged })
}
