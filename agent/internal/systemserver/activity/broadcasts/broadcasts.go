//go:build linux

// Package broadcasts is Android's BroadcastQueue: the state machine that delivers intents to
// receivers. It is a component manager of the process list, and runs under the activity manager's lock.
package broadcasts

import (
	"cmp"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

const (
	// maxQueued bounds the broadcasts that one uid has waiting in a queue.
	maxQueued  = 1000
	maxHistory = 25
)

// Manager holds a device's two queues and its registered receivers.
type Manager struct {
	procs                  *procs.Manager
	foreground, background queue
	// registered is in the order of registration.
	registered []*registration
	sticky     []android.Intent
	history    []summary
	lastID     uint64
	screenOff  bool
}

// record is Android's BroadcastRecord.
type record struct {
	ipc.Broadcast
	sender binder.Caller
	// waiting holds the receivers that have not been sent the broadcast yet.
	waiting []receiver
	result  ipc.BroadcastResult
	summary summary
	// done, if not nil, gets the result once the last receiver has finished.
	done func(ipc.BroadcastResult)
}

// receiver is a registered receiver, or one from a manifest if registered is nil.
type receiver struct {
	registered *registration
	component  android.Component
	priority   int
}

// New returns a manager whose receivers run in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list}
	m.foreground = queue{Manager: m, name: "foreground", timeout: android.TimeoutBroadcastForeground}
	m.background = queue{Manager: m, name: "background", timeout: android.TimeoutBroadcastBackground}
	list.AddComponentManager(processEvents{m})
	return m
}

func (m *Manager) queues() [2]*queue { return [...]*queue{&m.foreground, &m.background} }

// Send is broadcastIntent. If Send succeeds and done is not nil, done is called once the last receiver has finished.
func (m *Manager) Send(caller binder.Caller, b ipc.Broadcast, done func(ipc.BroadcastResult)) error {
	if caller.UID != android.RootUID && caller.UID != android.SystemUID && isProtected(b.Intent.Action) {
		return binder.Errorf(binder.Security,
			"Permission Denial: not allowed to send broadcast %s from pid=%d, uid=%d", b.Intent.Action, caller.PID, caller.UID)
	}
	if m.queueFor(b.Intent).queuedBy(caller.UID) >= maxQueued {
		return binder.Errorf(binder.IllegalState, "uid %d has %d broadcasts that wait for their receivers", caller.UID, maxQueued)
	}
	if p := m.procs.Caller(caller); p != nil && b.ResultTo != 0 {
		done = func(result ipc.BroadcastResult) {
			m.deliver(p, ipc.Delivery{Receiver: b.ResultTo, Intent: b.Intent, Result: result})
		}
	}
	m.enqueue(&record{Broadcast: b, sender: caller, done: done}, m.manifestReceivers(b.Intent))
	return nil
}

func (m *Manager) queueFor(intent android.Intent) *queue {
	if intent.Flags.Has(android.FlagReceiverForeground) {
		return &m.foreground
	}
	return &m.background
}

func (m *Manager) manifestReceivers(intent android.Intent) (found []receiver) {
	if intent.Flags.Has(android.FlagReceiverRegisteredOnly) {
		return nil
	}
	for _, match := range m.procs.Packages.QueryReceivers(intent) {
		found = append(found, receiver{component: match.Component, priority: match.Priority})
	}
	return found
}

// enqueue sends an unordered broadcast to its registered receivers at once. All other receivers get it one at a time.
func (m *Manager) enqueue(r *record, inManifests []receiver) {
	q, registered := m.queueFor(r.Intent), m.registeredReceivers(r.Intent)
	r.result, r.summary = r.Initial, summary{
		Intent: r.Intent, Queue: q.name, Ordered: r.Ordered, CallerPID: r.sender.PID, CallerUID: r.sender.UID,
		Receivers: len(registered) + len(inManifests),
	}
	r.summary.Intent.Extras = nil
	r.waiting = append(registered, inManifests...)
	slices.SortStableFunc(r.waiting, func(a, b receiver) int { return cmp.Compare(b.priority, a.priority) })
	if !r.Ordered {
		for _, to := range r.waiting {
			if to.registered != nil && m.registeredMayReceive(r, to.registered) {
				r.summary.Delivered++
				m.deliver(to.registered.process, ipc.Delivery{Receiver: to.registered.Receiver, Intent: r.Intent})
			}
		}
		r.waiting = inManifests
	}
	if len(r.waiting) == 0 && (!r.Ordered || r.done == nil) {
		m.finish(r)
		return
	}
	if r.Intent.Flags.Has(flagReplacePending) {
		// The first record is being delivered, and so is not pending.
		for i := len(q.records) - 1; i > 0; i-- {
			if old := q.records[i]; old.sender.UID == r.sender.UID && old.Intent.FilterEquals(r.Intent) {
				q.records[i] = r
				m.finish(old)
				return
			}
		}
	}
	q.records = append(q.records, r)
	q.advance()
}

func (m *Manager) deliver(p *procs.Process, d ipc.Delivery) {
	if p.Attached() {
		m.procs.CheckSend(p, ipc.ScheduleReceiver.Send(p.Thread, d))
	}
}

func (m *Manager) finish(r *record) {
	m.history = slices.Insert(m.history[:min(len(m.history), maxHistory-1)], 0, r.summary)
	if r.done != nil {
		r.done(r.result)
	}
}

// Finish is finishReceiver.
func (m *Manager) Finish(caller binder.Caller, done ipc.ReceiverDone) {
	p := m.procs.Caller(caller)
	for _, q := range m.queues() {
		if p == nil || q.current.process != p || q.current.id != done.ID {
			continue
		}
		r := q.records[0]
		r.summary.Delivered++
		if r.Ordered {
			r.result = done.Result
			if done.Abort && !r.Intent.Flags.Has(flagNoAbort) {
				r.waiting = nil
			}
		}
		q.endDelivery()
		q.advance()
		return
	}
}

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
