package fleet

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
)

// driftTimeout is how long a plan waits for one device's list of apps.
const driftTimeout = 5 * time.Second

// drift holds, for each device, the packages whose declared build the device lacks.
type drift map[*device][]string

// keptApps returns, by package, the apps that the fleet declares both before and after the plan.
func (p *plan) keptApps(library *apps.Library) map[string]api.AppRef {
	kept := map[string]api.AppRef{}
	for _, ref := range p.next.Spec.Apps {
		if app, err := library.Get(ref.Digest); err == nil && p.old != nil && slices.Contains(p.old.Spec.Apps, ref) {
			kept[app.Package] = ref
		}
	}
	return kept
}

// findDrift asks the free devices for their apps, since adb and the shell can remove or replace one unseen.
// A device that is not ready, has a fault or does not answer is left out.
func findDrift(ctx context.Context, library *apps.Library, plans []plan) drift {
	var mu sync.Mutex
	drifted := drift{}
	for _, p := range plans {
		kept := p.keptApps(library)
		if len(kept) == 0 {
			continue
		}
		parallel.Each(p.keep, func(d *device) error {
			present, answered := d.packagesIfFree(ctx)
			mu.Lock()
			defer mu.Unlock()
			for pkg, ref := range kept {
				digest := apps.Short(ref)
				if answered && !slices.ContainsFunc(present, func(have link.Package) bool { return have.Name == pkg && have.Digest == digest }) {
					drifted[d] = append(drifted[d], pkg)
				}
			}
			return nil
		})
	}
	return drifted
}

func (d *device) packagesIfFree(ctx context.Context) (packages []link.Package, answered bool) {
	var conn *devicelink.Conn
	d.m.locked(func() {
		if d.published.State == api.StateReady && d.record.Lease == "" && len(d.published.Faults) == 0 {
			conn = d.connLocked()
		}
	})
	if conn == nil {
		return nil, false
	}
	ctx, cancel := context.WithTimeout(ctx, driftTimeout)
	defer cancel()
	packages, err := conn.Packages(ctx)
	return packages, err == nil
}

// planRestores finds the devices that must get a declared app again: those in drifted, and
// those whose records have another build. The caller holds commitMu.
func (p *plan) planRestores(library *apps.Library, drifted drift) {
	for _, ref := range p.next.Spec.Apps {
		if app, err := library.Get(ref.Digest); err == nil {
			p.declared = append(p.declared, app.Package)
		}
	}
	kept := p.keptApps(library)
	p.restore = drift{}
	for _, d := range p.keep {
		var overrides bool
		for _, pkg := range p.declared {
			overridden := d.record.HasApp(func(app record.App) bool { return !app.Leased && app.Package == pkg })
			overrides = overrides || overridden
			if _, isKept := kept[pkg]; isKept && (overridden || slices.Contains(drifted[d], pkg)) {
				p.restore[d] = append(p.restore[d], pkg)
			}
		}
		if overrides {
			p.overriding = append(p.overriding, d)
		}
	}
}

// describeRestores returns a change for each declared app that the plan installs again.
func (p *plan) describeRestores(library *apps.Library) []api.Change {
	var changes []api.Change
	kept := p.keptApps(library)
	for _, pkg := range sortedKeys(kept) {
		lacking := slices.DeleteFunc(slices.Clone(p.keep), func(d *device) bool { return !slices.Contains(p.restore[d], pkg) })
		if len(lacking) == 0 {
			continue
		}
		old := "replaced or removed on " + lacking[0].name
		if len(lacking) > 1 {
			old += fmt.Sprintf(" and %d more", len(lacking)-1)
		}
		changes = append(changes, api.Change{Field: "apps." + pkg, Old: old, New: apps.Short(kept[pkg])})
	}
	return changes
}
