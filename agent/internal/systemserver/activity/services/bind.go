//go:build linux

package services

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// maxConnections bounds one process's connections, and one service's distinct intents.
const maxConnections = 1000

// binding is Android's IntentBindRecord: the clients that bound with one intent share an onBind.
type binding struct {
	id          int
	intent      android.Intent
	connections []connection
	boundInstance
}

// boundInstance is the part of a binding that ends with the service's process.
type boundInstance struct {
	// object is what onBind returned.
	object binder.Binder
	// requested is set once onBind has been sent. bound is set from onBind or onRebind until onUnbind.
	requested, bound bool
	// wantsRebind is what onUnbind returned.
	wantsRebind bool
}

// connection is one bindService call of a client's.
type connection struct {
	client     *procs.Process
	id         ipc.ConnectionID
	autoCreate bool
}

func (b *binding) call(op ipc.ServiceOp) ipc.ServiceCall {
	return ipc.ServiceCall{Op: op, ID: b.id, Intent: &b.intent}
}

// connections yields every connection to the service.
func (r *record) connections(yield func(connection) bool) {
	for _, b := range r.bindings {
		for _, c := range b.connections {
			if !yield(c) {
				return
			}
		}
	}
}

func (r *record) countConnections(match func(connection) bool) (n int) {
	for c := range r.connections {
		if match(c) {
			n++
		}
	}
	return n
}

func (r *record) connected() bool {
	return r.countConnections(func(connection) bool { return true }) > 0
}
func (r *record) autoCreated() bool {
	return r.countConnections(func(c connection) bool { return c.autoCreate }) > 0
}

// Bind is bindService. It reports whether a service matches.
func (m *Manager) Bind(caller binder.Caller, request ipc.ServiceBind) (bool, error) {
	client := m.procs.Caller(caller)
	if client == nil {
		return false, binder.Errorf(binder.Security, "Unable to find app for caller (pid=%d) when binding service %s", caller.PID, request.Intent)
	}
	held := 0
	for _, r := range m.records {
		held += r.countConnections(func(c connection) bool { return c.client == client })
	}
	if held >= maxConnections {
		return false, binder.Errorf(binder.IllegalState, "%s has %d connections to services: unbind those that it is done with", client.Name, held)
	}
	r, err := m.retrieve(caller, request.Intent, "bind to")
	if r == nil {
		return false, err
	}
	b := r.bindingFor(request.Intent)
	if b == nil {
		return false, binder.Errorf(binder.IllegalState, "%s has been bound with %d different intents", r.info.Name.Short(), maxConnections)
	}
	c := connection{client: client, id: request.Connection, autoCreate: request.AutoCreate}
	b.connections = append(b.connections, c)
	if b.object != nil {
		m.notifyClient(r, c, b.object)
	}
	if c.autoCreate || r.created {
		m.bringUp(r)
	}
	return true, nil
}

// bindingFor returns the intent's binding, and makes it if need be. It returns nil if the service has too many.
func (r *record) bindingFor(intent android.Intent) *binding {
	for _, b := range r.bindings {
		if b.intent.FilterEquals(intent) {
			return b
		}
	}
	if len(r.bindings) >= maxConnections {
		return nil
	}
	r.lastBindingID++
	b := &binding{id: r.lastBindingID, intent: intent}
	r.bindings = append(r.bindings, b)
	return b
}

// sendBindings makes the onBind and onRebind calls that are due.
func (m *Manager) sendBindings(r *record) {
	for _, b := range r.bindings {
		switch {
		case len(b.connections) == 0:
		case !b.requested:
			b.requested, b.bound = true, true
			m.send(r, b.call(ipc.OpBind))
		case b.wantsRebind:
			b.wantsRebind, b.bound = false, true
			m.send(r, b.call(ipc.OpRebind))
		}
	}
}

func (m *Manager) bindingDone(r *record, done ipc.ServiceDone) {
	i := slices.IndexFunc(r.bindings, func(b *binding) bool { return b.id == done.ID })
	if i < 0 {
		return
	}
	b := r.bindings[i]
	if done.Op == ipc.OpUnbind {
		b.wantsRebind = done.Rebind
		m.sendBindings(r)
		return
	}
	b.object = done.Binder
	if b.object != nil {
		for _, c := range b.connections {
			m.notifyClient(r, c, b.object)
		}
	}
}

// Unbind is unbindService.
func (m *Manager) Unbind(caller binder.Caller, id ipc.ConnectionID) {
	client := m.procs.Caller(caller)
	m.dropConnections(func(c connection) bool { return c.client == client && c.id == id })
}

func (m *Manager) dropConnections(match func(connection) bool) {
	for _, r := range slices.Clone(m.records) {
		if r.countConnections(match) == 0 {
			continue
		}
		for _, b := range r.bindings {
			b.connections = slices.DeleteFunc(b.connections, match)
			if len(b.connections) == 0 && b.bound {
				b.bound = false
				m.send(r, b.call(ipc.OpUnbind))
			}
		}
		m.bringDownIfUnneeded(r)
	}
}

// disconnect tells a binding's clients that the service's object is gone.
func (m *Manager) disconnect(r *record, b *binding) {
	for _, c := range b.connections {
		if b.object != nil {
			m.notifyClient(r, c, nil)
		}
	}
}

// notifyClient sends a client onServiceConnected, or onServiceDisconnected if object is nil.
func (m *Manager) notifyClient(r *record, c connection, object binder.Binder) {
	if c.client.Attached() {
		m.procs.CheckSend(c.client, ipc.ScheduleServiceConnected.Send(c.client.Thread,
			ipc.ServiceConnected{Connection: c.id, Component: r.info.Name, Binder: object}))
	}
}
