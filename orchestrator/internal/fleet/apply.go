package fleet

import (
	"context"
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Apply makes fleets match their specs, all or none. It returns once that is stored.
func (m *Manager) Apply(ctx context.Context, request api.ApplyRequest) (api.Plan, error) {
	if err := checkSpecs(request.Fleets); err != nil {
		return api.Plan{}, err
	}
	// Planning comes first too, so that a bad request does not wait for an image to be built.
	shown, err := m.apply(ctx, request, nil)
	if err != nil || request.DryRun {
		return shown, err
	}
	images, err := m.prepareImages(ctx, request.Fleets)
	if err != nil {
		return api.Plan{}, err
	}
	return m.apply(ctx, request, images)
}

// apply only plans, unless it is given the runtime's reference for each image.
func (m *Manager) apply(ctx context.Context, request api.ApplyRequest, images map[string]string) (api.Plan, error) {
	m.change.Lock()
	defer m.change.Unlock()
	if m.emptying {
		return api.Plan{}, errClosing()
	}
	if err := m.checkRoom(request.Fleets); err != nil {
		return api.Plan{}, err
	}
	members := m.members()
	var plans []plan
	for i, spec := range request.Fleets {
		if err := m.checkApps(i, spec, request.DryRun); err != nil {
			return api.Plan{}, err
		}
		old, record := m.fleets[spec.Name], fleetRecord{Spec: spec, Image: images[spec.Image]}
		if images == nil && old != nil && old.Spec.Image == spec.Image {
			record.Image = old.Image
		}
		plans = append(plans, newPlan(old, m.newFleet(record), members[spec.Name]))
	}
	describe := func(p plan) api.FleetPlan { return m.describePlan(p, request.Packages) }
	if images == nil {
		return api.Plan{Fleets: convert.Each(plans, describe)}, nil
	}
	if err := m.schedule(ctx, plans); err != nil {
		return api.Plan{}, err
	}
	err := m.carryOut(plans)
	if err != nil {
		m.doubtScheduler()
	}
	return api.Plan{Fleets: convert.Each(plans, describe)}, err
}

// members returns each fleet's devices, in order.
func (m *Manager) members() map[string][]*device {
	m.mu.Lock()
	defer m.mu.Unlock()
	members := map[string][]*device{}
	for _, d := range m.ordered() {
		if !d.removed {
			members[d.fleetName] = append(members[d.fleetName], d)
		}
	}
	return members
}

func (m *Manager) checkRoom(specs []api.FleetSpec) error {
	counts := map[string]int{}
	for name, f := range m.fleets {
		counts[name] = f.Spec.Count
	}
	for _, spec := range specs {
		counts[spec.Name] = spec.Count
	}
	total := 0
	for _, count := range counts {
		total += count
	}
	if len(counts) > api.MaxFleets || total > api.MaxDevices {
		return api.Errorf(api.CodeInvalid, "that makes %d devices in %d fleets, and a lab holds %d in %d: remove a fleet with `lab down FLEET`",
			total, len(counts), api.MaxDevices, api.MaxFleets)
	}
	return nil
}

func (m *Manager) checkApps(index int, spec api.FleetSpec, dryRun bool) error {
	c := fleetChecker(index, spec)
	seen := map[string]bool{}
	for i, ref := range spec.Apps {
		field := fmt.Sprintf("apps[%d]", i)
		install, err := m.config.Apps.Request(ref)
		if dryRun && api.CodeOf(err) == api.CodeNotFound {
			continue
		}
		c.require(err == nil, field, "%v", err)
		if err != nil {
			break
		}
		c.require(!seen[install.Package.Name], field, "%s is declared twice", install.Package.Name)
		seen[install.Package.Name] = true
	}
	return c.problem
}

func (m *Manager) prepareImages(ctx context.Context, specs []api.FleetSpec) (map[string]string, error) {
	images := map[string]string{}
	for i, spec := range specs {
		if _, prepared := images[spec.Image]; prepared {
			continue
		}
		image, err := m.config.Runtime.Prepare(ctx, spec.Image, func(line string) {
			m.events.Append(api.Event{Type: api.EventProgress, Message: line})
			m.config.Progress(line)
		})
		switch {
		case err == nil:
			images[spec.Image] = image
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case m.noteRuntime(err) || spec.Image == "":
			return nil, api.Errorf(api.CodeUnavailable, "%v", err)
		default:
			c := fleetChecker(i, spec)
			c.require(false, "image", "%v", err)
			return nil, c.problem
		}
	}
	return images, nil
}

// carryOut needs change.
func (m *Manager) carryOut(plans []plan) error {
	var writes []store.Write
	var overridden []*device
	declared := map[string][]string{}
	for _, p := range plans {
		name := p.next.Spec.Name
		if p.changed() {
			writes = append(writes, fleetTable.Put(name, p.next.fleetRecord))
		}
		for _, record := range p.add {
			writes = append(writes, deviceTable.Put(record.name(), record))
		}
		for _, d := range p.remove {
			writes = append(writes, deviceTable.Delete(d.name))
		}
		declared[name] = m.newlyDeclared(p)
		if len(declared[name]) > 0 {
			overridden = append(overridden, p.keep...)
		}
	}
	// An app that a fleet now declares takes the place of one that was installed by hand.
	yield := func(r *deviceRecord) {
		r.dropApps(func(app extraApp) bool { return !app.Leased && slices.Contains(declared[r.Fleet], app.Package) })
	}
	err := m.rewrite(overridden, yield, func() {
		for _, p := range plans {
			m.enact(p)
		}
	}, writes...)
	m.turnAway(m.possible)
	return err
}

func (p plan) changed() bool {
	return p.old == nil || jsonText(p.old.fleetRecord) != jsonText(p.next.fleetRecord)
}

// newlyDeclared returns the packages that a plan adds to its fleet, or changes.
func (m *Manager) newlyDeclared(p plan) []string {
	var packages []string
	for _, ref := range p.next.Spec.Apps {
		if app, err := m.config.Apps.Get(ref.Digest); err == nil && p.old != nil && !slices.Contains(p.old.Spec.Apps, ref) {
			packages = append(packages, app.Package)
		}
	}
	return packages
}

// enact needs mu.
func (m *Manager) enact(p plan) {
	spec := p.next.Spec
	m.fleets[spec.Name] = p.next
	if p.changed() {
		m.config.Metrics.AddFleet(spec.Name)
		m.events.Append(api.Event{Type: api.EventFleet, Fleet: &spec})
	}
	m.retire(p.remove)
	appsChanged := p.old != nil && !slices.Equal(p.old.Spec.Apps, spec.Apps)
	for _, d := range p.keep {
		d.fleet = p.next
		// A leased device gets the new apps when it is reset.
		if appsChanged && d.record.Lease == "" {
			d.appsVersion++
		}
		// Whoever applies again may have mended the cause, so failed devices are tried again at once.
		d.failed, d.failedBoots = false, 0
		d.refresh()
	}
	for _, record := range p.add {
		predecessor := m.devices[record.name()]
		d := m.addDevice(record)
		m.spawn(func() { d.run(predecessor) })
	}
}
