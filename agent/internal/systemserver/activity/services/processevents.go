//go:build linux

package services

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// maxInactivity is how long after its last start a service keeps its process from being cached.
const maxInactivity = 30 * time.Minute

// processEvents implements [procs.ComponentManager] for services.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	for _, r := range slices.Clone(m.records) {
		if r.process == p {
			m.bringUp(r)
			m.bringDownIfUnneeded(r)
		}
	}
}

func (m processEvents) Died(p *procs.Process) {
	// The process's connections to its own services are dropped first, so that they cause no restart.
	hosted := slices.DeleteFunc(slices.Clone(m.records), func(r *record) bool { return r.process != p })
	ofClient := func(c connection) bool { return c.client == p }
	for _, r := range hosted {
		for _, b := range r.bindings {
			b.connections = slices.DeleteFunc(b.connections, ofClient)
		}
		m.onProcessDied(r, p)
	}
	m.dropConnections(ofClient)
	m.executing = slices.DeleteFunc(m.executing, func(e *execution) bool {
		if e.process == p {
			m.procs.CancelTimer(&e.deadline)
		}
		return e.process == p
	})
}

// ForceStopped ends the package's services with no callback: their processes are about to be killed.
func (m processEvents) ForceStopped(pkg string) {
	for _, r := range slices.Clone(m.records) {
		if r.app.Package == pkg {
			m.procs.Log.Print(android.LogInfo, "  Force stopping service "+r.info.Name.Short())
			r.created = false
			m.bringDown(r)
		}
	}
}

// PackageChanged has nothing to do, since a force-stop precedes every change.
func (processEvents) PackageChanged(_, _ string) {}

func (m processEvents) Rank() {
	for _, e := range m.executing {
		m.procs.RaisePriority(e.process, procs.AdjForeground, "exec-service")
	}
	for _, r := range m.records {
		if r.foreground {
			m.procs.RaisePriority(r.process, procs.AdjPerceptible, "fg-service")
		}
		if r.started && m.procs.Now()-r.lastActive < maxInactivity {
			m.procs.RaisePriority(r.process, procs.AdjService, "started-services")
		}
		for c := range r.connections {
			m.procs.RaisePriority(r.process, max(c.client.Adj, procs.AdjVisible), "service")
		}
	}
}
