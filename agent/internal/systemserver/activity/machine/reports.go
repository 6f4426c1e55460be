//go:build linux

package machine

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// Attach is attachApplication.
func (m *Machine) Attach(call binder.Incoming, attach ipc.Attach) {
	m.procs.Attach(call.Caller, attach)
	m.NoteCall(call, ipc.AttachApplication.Name)
}

// NoteCall adds an app's call to the launches being traced. It returns the calling
// process, or nil if the caller is not an app.
func (m *Machine) NoteCall(call binder.Incoming, method string) *procs.Process {
	p := m.procs.Caller(call.Caller)
	if p != nil {
		for _, l := range m.launches {
			l.noteCall(method, p.Name, systemServer, call.Sent, m.procs.Now())
		}
	}
	return p
}

// recordOf returns the activity that a token names if it runs in p, and otherwise nil.
func (m *Machine) recordOf(p *procs.Process, token ipc.Token) *tasks.Record {
	if r := m.records[token]; r != nil && p != nil && r.Process == p {
		return r
	}
	return nil
}

// StateReached handles an app's report, made through the named method, that an activity has
// reached a state. Only the answer to the latest request changes the activity's state.
func (m *Machine) StateReached(call binder.Incoming, method string, state ipc.State, report ipc.Report) {
	p := m.NoteCall(call, method)
	if p == nil {
		return
	}
	for _, l := range m.launches {
		l.noteTrace(p, report.Trace)
		if l.inFlight() && l.process == p && report.Trace.Bound > l.receivedAt {
			l.mark(android.PhaseBindApplication, p.Name, min(report.Trace.Bound, m.procs.Now()))
		}
	}
	r := m.recordOf(p, report.Token)
	if r == nil || r.PendingReports[state] == 0 {
		return
	}
	r.PendingReports[state]--
	if report.SavedState != nil && !r.Finishing && r.State != tasks.Resumed {
		r.Saved = report.SavedState
	}
	switch {
	case state == ipc.StateResumed:
		m.completeLaunches(r, report)
		if report.FullyDrawn == ipc.FullyDrawnNow {
			m.onFullyDrawn(r)
		}
	case r.PendingReports[state] > 0:
	case state == ipc.StatePaused && r.State == tasks.Pausing:
		m.onPaused(r)
	case state == ipc.StateStopped && (r.State == tasks.Stopping || r.State == tasks.Stopped):
		r.Restorable, r.Launches = true, 0
		m.onStopped(r)
	case state == ipc.StateDestroyed && r.State == tasks.Destroying:
		m.onDestroyed(r)
	}
}

// Idle is activityIdle.
func (m *Machine) Idle(call binder.Incoming, token ipc.Token) {
	r := m.recordOf(m.NoteCall(call, ipc.ActivityIdle.Name), token)
	if r != nil && r == m.resumed && r.PendingReports[ipc.StateResumed] == 0 {
		m.becomeIdle()
	}
}

// Finish is finishActivity. It reports whether the activity is the caller's.
func (m *Machine) Finish(call binder.Incoming, finish ipc.Finish) bool {
	r := m.recordOf(m.NoteCall(call, ipc.FinishActivity.Name), finish.Token)
	if r == nil {
		return false
	}
	m.stack.Finish(r, finish.ResultCode, finish.ResultData, "app-request")
	if finish.Task {
		m.stack.CancelAll(r.Task.Activities, "finish-task")
	} else if finish.Affinity {
		m.stack.FinishAffinity(r)
	}
	return true
}

// MoveTaskToBack puts the task of one of the caller's activities behind all others.
func (m *Machine) MoveTaskToBack(call binder.Incoming, token ipc.Token) bool {
	r := m.recordOf(m.NoteCall(call, ipc.MoveTaskToBack.Name), token)
	if r == nil || r.Task.Home {
		return false
	}
	m.stack.MoveToBack(r.Task)
	if m.stack.Top() == r.Task.Top() {
		m.GoHome()
	}
	return true
}

// ReleaseSome destroys stopped activities of a process that is short of memory: those
// in the oldest quarter of its tasks, if it has several tasks. The activities keep
// their places and their saved state.
func (m *Machine) ReleaseSome(call binder.Incoming) {
	p := m.NoteCall(call, ipc.ReleaseSomeActivities.Name)
	releasable := func(r *tasks.Record) bool {
		return r.Process == p && r.State == tasks.Stopped && r.Restorable && !r.Finishing
	}
	var candidates []*tasks.Task
	for _, t := range m.stack.Tasks {
		if slices.ContainsFunc(t.Activities, releasable) {
			candidates = append(candidates, t)
		}
	}
	if len(candidates) < 2 {
		return
	}
	for _, t := range candidates[:max(len(candidates)/4, 1)] {
		for _, r := range t.Activities {
			if releasable(r) {
				m.destroy(r, "low-mem")
			}
		}
	}
}
