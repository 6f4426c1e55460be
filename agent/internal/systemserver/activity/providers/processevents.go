//go:build linux

package providers

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// processEvents implements [procs.ComponentManager] for content providers.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	for _, r := range m.records {
		if r.process == p {
			m.awaitPublication(r)
		}
	}
}

func (m processEvents) Died(p *procs.Process) {
	m.records = slices.DeleteFunc(m.records, func(r *record) bool {
		r.clients = slices.DeleteFunc(r.clients, func(c *client) bool { return c.process == p })
		if r.process == p && r.object == nil {
			m.answerWaiters(r, binder.Errorf(binder.IllegalState, "%s ended before it published %s: %s", p.Name, r.info.Name.Short(), p.Cause))
		}
		return r.process == p
	})
}

// ForceStopped has nothing to do: a provider's record is removed when its process dies.
func (processEvents) ForceStopped(string) {}

func (processEvents) PackageChanged(_, _ string) {}

// Rank makes a provider's process as important as its clients.
func (m processEvents) Rank() {
	for _, r := range m.records {
		for _, c := range r.clients {
			if c.process == nil {
				m.procs.RaisePriority(r.process, procs.AdjForeground, "ext-provider")
			} else {
				m.procs.RaisePriority(r.process, max(c.process.Adj, procs.AdjForeground), "provider")
			}
		}
	}
}
