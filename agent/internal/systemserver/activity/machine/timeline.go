//go:build linux

package machine

import (
	"cmp"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// The processes that reports name besides apps.
const (
	systemServer = "system_server"
	zygote       = "zygote"
)

// maxTraced bounds the callbacks, and the calls, in one report.
const maxTraced = 512

// timeline builds a launch's report.
type timeline struct {
	android.Launch
	traced bool
	begun  bool
	// received is the reading of the clock from which the report's times count.
	received time.Duration
	// firstFrom and thisFrom are when work began on the chain's first activity and on its last.
	firstFrom, thisFrom time.Duration
}

func (t *timeline) begin(now time.Duration) {
	const mostPhases = 9
	t.begun, t.received, t.Phases = true, now, make([]android.Phase, 0, mostPhases)
}

// mark ends a phase, which began where the last one ended.
func (t *timeline) mark(name, process string, end time.Duration) {
	from := t.Total
	t.Total = max(end-t.received, from)
	if last := len(t.Phases) - 1; last >= 0 && t.Phases[last].Name == name {
		t.Phases[last].Duration += t.Total - from
	} else {
		t.Phases = append(t.Phases, android.Phase{Name: name, Span: android.Span{Process: process, Start: from, Duration: t.Total - from}})
	}
	if (name == android.PhaseResolve || name == android.PhasePause) && t.firstFrom == t.thisFrom {
		t.firstFrom, t.thisFrom = t.Total, t.Total
	}
}

// markAttach ends the phases of a process's start.
func (t *timeline) markAttach(p *procs.Process, now time.Duration) {
	if p.Forked >= t.received {
		t.mark(android.PhaseFork, zygote, p.Forked)
	}
	t.mark(android.PhaseAttach, p.Name, now)
}

// handOver ends the share of an activity that started another and finished.
func (t *timeline) handOver(process string, now time.Duration) {
	t.mark(android.PhaseCreate, process, now)
	t.thisFrom = t.Total
}

// markResume ends the phases that ran in the app, and reports whether they made an instance.
func (t *timeline) markResume(r *tasks.Record, trace ipc.Trace, now time.Duration) (created bool) {
	// The times are the app's, so none may pass the report's arrival.
	markAfter := func(phase, callback string) bool {
		end := endOf(trace, r.Token, callback)
		if end > t.received {
			t.mark(phase, r.Process.Name, min(end, now))
		}
		return end > t.received
	}
	created = markAfter(android.PhaseCreate, "onCreate")
	markAfter(android.PhaseStart, "onStart")
	if !created {
		t.mark(android.PhaseResume, r.Process.Name, now)
		return false
	}
	markAfter(android.PhaseResume, "onResume")
	markAfter(android.PhaseResume, "onPostResume")
	t.mark(android.PhaseAddWindow, r.Process.Name, now)
	return true
}

// endOf returns when an activity's callback last returned, or 0.
func endOf(trace ipc.Trace, token ipc.Token, callback string) time.Duration {
	for _, c := range slices.Backward(trace.Callbacks) {
		if c.Token == token && c.Name == callback {
			return c.End
		}
	}
	return 0
}

// noteTrace takes what a process did since the launch began.
func (t *timeline) noteTrace(p *procs.Process, trace ipc.Trace) {
	if !t.begun {
		return
	}
	t.Callbacks = slices.Grow(t.Callbacks, min(len(trace.Callbacks), maxTraced))
	for _, c := range trace.Callbacks {
		if c.Start >= t.received && len(t.Callbacks) < maxTraced {
			span := android.Span{Process: p.Name, Start: c.Start - t.received, Duration: max(c.End-c.Start, 0)}
			t.Callbacks = append(t.Callbacks, android.Callback{Component: c.Component, Name: c.Name, Span: span})
		}
	}
	for _, c := range trace.Received {
		if c.Sent >= t.received {
			t.noteCall(c.Name, systemServer, p.Name, c.Sent, c.Received)
		}
	}
}

func (t *timeline) noteCall(name, from, to string, sent, received time.Duration) {
	if t.traced && t.begun && len(t.Calls) < maxTraced {
		sent = max(sent-t.received, 0)
		t.Calls = append(t.Calls, android.BinderCall{Name: name, From: from, To: to, Sent: sent, Received: max(received-t.received, sent)})
	}
}

// sortTrace interleaves what the processes reported.
func (t *timeline) sortTrace() {
	slices.SortStableFunc(t.Callbacks, func(a, b android.Callback) int { return cmp.Compare(a.Start, b.Start) })
	slices.SortStableFunc(t.Calls, func(a, b android.BinderCall) int { return cmp.Compare(a.Sent, b.Sent) })
}
