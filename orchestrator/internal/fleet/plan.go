package fleet

import (
	"cmp"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// plan is the change from one version of a fleet to the next. Old is nil for a new fleet.
type plan struct {
	old, next    *fleet
	add          []record.Device
	keep, remove []*device
	// declared lists the packages of next's apps, and overriding the kept devices whose records have another build of one.
	declared   []string
	overriding []*device
	// restore holds, for each kept device, the packages whose declaration is unchanged and whose declared build the device lacks.
	restore drift
	// warnings name the leases and loads that lose devices.
	warnings []string
}

// newPlan takes the fleet's present devices, in order. The caller holds commitMu.
func newPlan(old, next *fleet, members []*device) plan {
	p := plan{old: old, next: next}
	if next.Spec.Attach != nil {
		p.useSerials(members)
		p.warnings = p.describeLosses()
		return p
	}
	taken := map[int]bool{}
	for _, d := range members {
		taken[d.record.Number] = true
	}
	members = mostNeededFirst(members)
	kept := min(len(members), next.Spec.Count)
	p.keep, p.remove = members[:kept], members[kept:]
	slices.SortFunc(p.keep, compareDevices)
	slices.SortFunc(p.remove, compareDevices)
	for number := 1; kept+len(p.add) < next.Spec.Count; number++ {
		if !taken[number] {
			p.addDevice(number)
		}
	}
	p.warnings = p.describeLosses()
	return p
}

func (p *plan) addDevice(number int) {
	p.add = append(p.add, record.Device{Fleet: p.next.Spec.Name, Number: number, Seed: randomID(3)})
}

// useDevices changes the plan so that the fleet ends up with exactly the named devices.
func (p *plan) useDevices(deviceNames []string) {
	wanted := map[int]bool{}
	for _, name := range deviceNames {
		_, number := record.SplitName(name)
		wanted[number] = true
	}
	members := slices.SortedFunc(slices.Values(slices.Concat(p.keep, p.remove)), compareDevices)
	p.add, p.keep, p.remove = nil, nil, nil
	for _, d := range members {
		if wanted[d.record.Number] {
			p.keep = append(p.keep, d)
		} else {
			p.remove = append(p.remove, d)
		}
		delete(wanted, d.record.Number)
	}
	for _, number := range slices.Sorted(maps.Keys(wanted)) {
		p.addDevice(number)
	}
	p.warnings = p.describeLosses()
}

// checkRuntime refuses a change that the fleet's runtime cannot make.
func (p *plan) checkRuntime() error {
	name, b := p.next.Spec.Name, p.next.backend
	switch {
	case p.old != nil && p.old.backend != b:
		return api.Errorf(api.CodeConflict, "fleet %s is on the %s runtime, and cannot move to %s: remove it first with `lab down %[1]s`",
			name, p.old.backend.runtime.Name(), b.runtime.Name())
	case p.replacesDevices() && !b.traits.CanReplace:
		return api.Errorf(api.CodeUnsupported,
			"that change to fleet %s needs new devices, and the %s runtime cannot replace them: keep its image, properties and limits",
			name, b.runtime.Name())
	}
	return nil
}

func (p *plan) changesFleet() bool { return p.old == nil || !spec.Equal(p.old.Fleet, p.next.Fleet) }

func (p *plan) replacesDevices() bool { return len(p.keep) > 0 && p.old.revision != p.next.revision }

// mayKeepImage reports whether only the prepared image can tell if the plan changes the fleet's image. A name may stand for
// a new build, and two names for one build. A new reference to a registry counts as a change, so that a dry run need not pull it.
func (p *plan) mayKeepImage() bool {
	return p.old != nil && (p.old.Spec.Image == p.next.Spec.Image || !runtime.IsImageReference(p.next.Spec.Image))
}

// writes returns what must be stored to carry out the plan.
func (p *plan) writes() []store.Write {
	var writes []store.Write
	if p.changesFleet() {
		writes = append(writes, record.Fleets.Put(p.next.Spec.Name, p.next.Fleet))
	}
	if p.next.Spec.Attach != nil {
		writes = append(writes, store.NeedVersion(store.AttachedVersion))
	}
	for _, added := range p.add {
		writes = append(writes, record.Devices.Put(added.Name(), added))
	}
	for _, d := range p.remove {
		writes = append(writes, record.Devices.Delete(d.name))
	}
	return writes
}

// describe returns the plan in the API's terms. Packages names, by digest, the apps that are not in the library yet.
func (p *plan) describe(library *apps.Library, packages map[string]string) api.FleetPlan {
	appName := func(digest string) string {
		if app, err := library.Get(digest); err == nil {
			return app.Package
		}
		return cmp.Or(packages[digest], apps.Short(api.AppRef{Digest: digest}))
	}
	described := api.FleetPlan{Name: p.next.Spec.Name, Action: api.ActionCreate, Remove: names(p.remove)}
	for _, added := range p.add {
		described.Add = append(described.Add, added.Name())
	}
	if p.replacesDevices() {
		described.Replace = names(p.keep)
	}
	described.Warnings = p.warnings
	if p.old == nil {
		described.Changes = spec.Diff(nil, p.next.Fleet, appName)
		return described
	}
	described.Action, described.Changes = api.ActionUpdate, spec.Diff(&p.old.Fleet, p.next.Fleet, appName)
	described.Changes = append(described.Changes, p.describeRestores(library)...)
	if len(described.Changes) == 0 {
		described.Action = api.ActionNone
	}
	return described
}
