//go:build linux

package broadcasts

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// processEvents implements [procs.ComponentManager] for broadcast receivers.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	for _, q := range m.queues() {
		if q.current.process == p {
			q.send()
		}
	}
}

// Died moves on to the next receiver, which gets the result that the dead receiver was given.
func (m processEvents) Died(p *procs.Process) {
	m.registered = slices.DeleteFunc(m.registered, func(r *registration) bool { return r.process == p })
	for _, q := range m.queues() {
		if q.current.process == p {
			q.endDelivery()
			q.advance()
		}
	}
}

// ForceStopped keeps queued broadcasts from starting the package again.
func (m processEvents) ForceStopped(pkg string) {
	m.registered = slices.DeleteFunc(m.registered, func(r *registration) bool { return r.process.Runs(pkg) })
	for _, q := range m.queues() {
		for _, r := range q.records {
			r.waiting = slices.DeleteFunc(r.waiting, func(to receiver) bool { return to.component.Name.Package == pkg })
		}
	}
	// Every cold launch force-stops its package. With no registered receiver, the broadcast would only fill the history.
	if len(m.registered) > 0 {
		m.sendFromSystem(ipc.Broadcast{Intent: m.packageIntent(actionPackageRestarted, pkg, android.FlagReceiverRegisteredOnly)})
	}
}

func (m processEvents) PackageChanged(action, pkg string) { m.packageChanged(action, pkg) }

func (m processEvents) Rank() {
	for _, q := range m.queues() {
		m.procs.RaisePriority(q.current.process, procs.AdjForeground, "broadcast")
	}
}
