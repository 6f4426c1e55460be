package fleet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
)

// plan is how to get from a fleet as it is, which may be nil, to the next.
type plan struct {
	old, next    *fleet
	add          []deviceRecord
	keep, remove []*device
}

// newPlan needs change. Members are the fleet's devices, in order.
func newPlan(old, next *fleet, members []*device) plan {
	p := plan{old: old, next: next}
	// Leased devices sort first, so that the free ones go first, from the highest number down.
	members = slices.Clone(members)
	slices.SortStableFunc(members, func(a, b *device) int { return cmp.Compare(min(len(b.record.Lease), 1), min(len(a.record.Lease), 1)) })
	kept := min(len(members), next.Spec.Count)
	p.keep, p.remove = members[:kept], members[kept:]
	slices.SortFunc(p.keep, compareDevices)
	slices.SortFunc(p.remove, compareDevices)

	taken := map[int]bool{}
	for _, d := range members {
		taken[d.record.Number] = true
	}
	for number := 1; kept+len(p.add) < next.Spec.Count; number++ {
		if !taken[number] {
			p.add = append(p.add, deviceRecord{Fleet: next.Spec.Name, Number: number, Seed: randomID(3)})
		}
	}
	return p
}

func (m *Manager) describePlan(p plan, packages map[string]string) api.FleetPlan {
	shown := api.FleetPlan{Name: p.next.Spec.Name, Action: api.ActionCreate, Remove: names(p.remove)}
	for _, record := range p.add {
		shown.Add = append(shown.Add, record.name())
	}
	before, after := map[string]string{}, m.flatten(p.next.Spec, packages)
	if p.old != nil {
		before = m.flatten(p.old.Spec, packages)
		if p.old.Spec.Image == p.next.Spec.Image && p.old.Image != p.next.Image {
			before["image"], after["image"] = p.old.Image, p.next.Image
		}
		if p.old.revision != p.next.revision {
			shown.Replace = names(p.keep)
		}
	}
	fields := maps.Clone(before)
	maps.Copy(fields, after)
	for _, field := range sortedKeys(fields) {
		old, was := before[field]
		if next, is := after[field]; old != next || was != is {
			shown.Changes = append(shown.Changes, api.Change{Field: field, Old: old, New: next})
		}
	}
	if p.old != nil {
		shown.Action = api.ActionUpdate
		if len(shown.Changes) == 0 {
			shown.Action = api.ActionNone
		}
	}
	return shown
}

// flatten lists the fields that a spec sets, as people would read them.
func (m *Manager) flatten(spec api.FleetSpec, packages map[string]string) map[string]string {
	fields := map[string]string{"count": strconv.Itoa(spec.Count)}
	set := func(field, value string, isSet bool) {
		if isSet {
			fields[field] = value
		}
	}
	set("image", spec.Image, spec.Image != "")
	set("pool", jsonText(spec.Pool), spec.Pool != nil)
	set("boot_deadline", spec.BootDeadline.Duration().String(), spec.BootDeadline != 0)
	set("constraints", strings.Join(spec.Constraints, ", "), len(spec.Constraints) > 0)
	for name, r := range map[string]api.Resources{"limits": spec.Limits, "reservations": spec.Reservations} {
		set(name+".cpus", jsonText(r.CPUs), r.CPUs != 0)
		set(name+".memory_bytes", jsonText(r.MemoryBytes), r.MemoryBytes != 0)
	}
	for key, value := range spec.Labels {
		fields["labels."+key] = value
	}
	for name, value := range spec.Properties {
		fields["properties."+name] = value
	}
	for name, limit := range spec.Timeouts {
		fields["timeouts."+name] = limit.Duration().String()
	}
	for i, reply := range spec.ADBReplies {
		fields[fmt.Sprintf("adb_replies[%d]", i)] = jsonText(reply)
	}
	for _, ref := range spec.Apps {
		name := cmp.Or(packages[ref.Digest], apps.Short(api.AppRef{Digest: ref.Digest}))
		if app, err := m.config.Apps.Get(ref.Digest); err == nil {
			name = app.Package
		}
		fields["apps."+name] = apps.Short(ref)
	}
	return fields
}
