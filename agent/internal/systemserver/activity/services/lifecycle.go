//go:build linux

package services

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// execution is a call that a process has yet to answer.
type execution struct {
	process  *procs.Process
	op       ipc.ServiceOp
	token    ipc.ServiceToken
	deadline timers.Timer
}

// bringUp starts the service's process if need be. Once the process has attached,
// bringUp creates the service and sends it the bindings and starts that are waiting.
func (m *Manager) bringUp(r *record) {
	m.procs.CancelTimer(&r.restart.timer)
	if r.process == nil {
		r.process = m.procs.Start(r.app, r.info.Process, procs.Purpose{Kind: "service", Component: r.info.Name})
	}
	if !r.process.Attached() {
		return
	}
	if !r.created {
		r.created, r.restart.createdAt, r.lastActive = true, m.procs.Now(), m.procs.Now()
		m.send(r, ipc.ServiceCall{Op: ipc.OpCreate, App: r.process.AppToLoad(r.app)})
		if r.started && len(r.pending) == 0 {
			r.enqueue(nil, false)
		}
	}
	m.sendBindings(r)
	m.sendStarts(r)
}

// bringDownIfUnneeded ends a service that is neither started nor bound with autoCreate.
// A service whose process is still starting is kept, so that it gets the calls already made.
func (m *Manager) bringDownIfUnneeded(r *record) {
	if r.started || r.autoCreated() || r.process != nil && !r.created {
		return
	}
	// A client that bound without autoCreate may be waiting for the service's first start.
	if waitedFor := r.process == nil && r.restart.count == 0 && r.connected(); !waitedFor {
		m.bringDown(r)
	}
}

// bringDown destroys the service, disconnects its clients and removes its record.
func (m *Manager) bringDown(r *record) {
	m.records = slices.DeleteFunc(m.records, func(other *record) bool { return other == r })
	m.procs.CancelTimer(&r.restart.timer)
	m.procs.CancelTimer(&r.foregroundDeadline)
	for _, b := range r.bindings {
		m.disconnect(r, b)
		if b.bound && r.created {
			m.send(r, b.call(ipc.OpUnbind))
		}
	}
	if !r.created {
		return
	}
	m.send(r, ipc.ServiceCall{Op: ipc.OpDestroy})
	if r.foregroundRequired {
		m.procs.CheckSend(r.process, ipc.ScheduleCrash.Send(r.process.Thread, noStartForeground))
	}
}

// send makes a call to the service's process. If the process does not answer in time, it gets an ANR.
func (m *Manager) send(r *record, call ipc.ServiceCall) {
	call.Token, call.Component = r.token, r.info.Name
	e := &execution{process: r.process, op: call.Op, token: r.token}
	m.executing = append(m.executing, e)
	timeout := android.TimeoutServiceBackground
	if r.callerInForeground {
		timeout = android.TimeoutServiceForeground
	}
	reason := "executing service " + r.info.Name.Short()
	m.procs.SetTimeout(&e.deadline, timeout, func() { m.procs.ANR(e.process, reason) })
	m.procs.MarkUsed(e.process)
	m.procs.CheckSend(e.process, ipc.ScheduleService.Send(e.process.Thread, call))
}

// Done is serviceDoneExecuting, publishService and unbindFinished.
func (m *Manager) Done(caller binder.Caller, done ipc.ServiceDone) {
	p := m.procs.Caller(caller)
	i := slices.IndexFunc(m.executing, func(e *execution) bool { return e.process == p && e.token == done.Token && e.op == done.Op })
	if i < 0 {
		return
	}
	m.procs.CancelTimer(&m.executing[i].deadline)
	m.executing = slices.Delete(m.executing, i, i+1)
	r := m.findInCaller(caller, done.Token)
	switch {
	case r == nil:
	case done.Op == ipc.OpStart:
		r.startDone(done.ID, done.Mode)
	case done.Op == ipc.OpBind, done.Op == ipc.OpUnbind:
		m.bindingDone(r, done)
	}
}
