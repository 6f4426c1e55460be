//go:build linux

package broadcasts

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// tenant is the manager as the process list sees it.
type tenant struct{ *Manager }

func (m tenant) Attached(p *procs.Process) {
	for _, q := range m.queues() {
		if q.turn.process == p {
			q.send()
		}
	}
}

// Died passes the turn on, with the result as the receiver before left it.
func (m tenant) Died(p *procs.Process) {
	m.registered = slices.DeleteFunc(m.registered, func(r *registration) bool { return r.process == p })
	for _, q := range m.queues() {
		if q.turn.process == p {
			q.endTurn()
			q.advance()
		}
	}
}

// ForceStopped keeps queued broadcasts from starting the package again.
func (m tenant) ForceStopped(pkg string) {
	m.registered = slices.DeleteFunc(m.registered, func(r *registration) bool { return r.process.Runs(pkg) })
	for _, q := range m.queues() {
		for _, r := range q.records {
			r.waiting = slices.DeleteFunc(r.waiting, func(to receiver) bool { return to.component.Name.Package == pkg })
		}
	}
	// Every cold launch passes here, and would otherwise fill the history.
	if len(m.registered) > 0 {
		m.announce(ipc.Broadcast{Intent: m.packageIntent(actionPackageRestarted, pkg, android.FlagReceiverRegisteredOnly)})
	}
}

func (m tenant) PackageChanged(action, pkg string) { m.packageChanged(action, pkg) }

func (m tenant) Rank() {
	for _, q := range m.queues() {
		m.procs.RaisePriority(q.turn.process, procs.AdjForeground, "broadcast")
	}
}
