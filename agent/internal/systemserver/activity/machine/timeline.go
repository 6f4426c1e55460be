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

// The names that reports use for the processes that are not apps.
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
	// receivedAt is when the start request arrived. The report's times count from then.
	receivedAt time.Duration
	// created says that an instance of one of the launch's activities has been created.
	created bool
}

func (t *timeline) begin(now time.Duration) {
	const mostPhases = 10
	t.begun, t.receivedAt, t.Phases = true, now, make([]android.Phase, 0, mostPhases)
}

// mark ends a phase at the given time. The phase began where the previous phase ended.
func (t *timeline) mark(name, process string, end time.Duration) {
	from := t.Total
	t.Total = max(end-t.receivedAt, from)
	if last := len(t.Phases) - 1; last >= 0 && t.Phases[last].Name == name {
		t.Phases[last].Duration += t.Total - from
	} else {
		t.Phases = append(t.Phases, android.Phase{Name: name, Span: android.Span{Process: process, Start: from, Duration: t.Total - from}})
	}
}

// markAttach ends the phases of a process's start.
func (t *timeline) markAttach(p *procs.Process, now time.Duration) {
	if p.ForkedAt >= t.receivedAt {
		t.mark(android.PhaseFork, zygote, p.ForkedAt)
	}
	t.mark(android.PhaseAttach, p.Name, now)
}

// markCallbacks ends the phases that the trace shows r to have run, and reports whether the app created an instance of r.
func (t *timeline) markCallbacks(r *tasks.Record, trace ipc.Trace, now time.Duration) (created bool) {
	// The app supplies these times, so each is capped at the arrival of its report.
	markAfter := func(phase, callback string) bool {
		end := endOf(trace, r.Token, callback)
		if end > t.receivedAt {
			t.mark(phase, r.Process.Name, min(end, now))
		}
		return end > t.receivedAt
	}
	created = markAfter(android.PhaseCreate, "onCreate")
	markAfter(android.PhaseStart, "onStart")
	markAfter(android.PhaseResume, "onResume")
	markAfter(android.PhaseResume, "onPostResume")
	t.created = t.created || created
	return created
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

// noteTrace adds the callbacks and calls that a process has reported since the launch began.
func (t *timeline) noteTrace(p *procs.Process, trace ipc.Trace) {
	if !t.begun {
		return
	}
	t.Callbacks = slices.Grow(t.Callbacks, min(len(trace.Callbacks), maxTraced))
	for _, c := range trace.Callbacks {
		if c.Start >= t.receivedAt && len(t.Callbacks) < maxTraced {
			span := android.Span{Process: p.Name, Start: c.Start - t.receivedAt, Duration: max(c.End-c.Start, 0)}
			t.Callbacks = append(t.Callbacks, android.Callback{Component: c.Component, Name: c.Name, Span: span})
		}
	}
	for _, c := range trace.Received {
		if c.Sent >= t.receivedAt {
			t.noteCall(c.Name, systemServer, p.Name, c.Sent, c.Received)
		}
	}
}

func (t *timeline) noteCall(name, from, to string, sent, received time.Duration) {
	if t.traced && t.begun && len(t.Calls) < maxTraced {
		sent = max(sent-t.receivedAt, 0)
		t.Calls = append(t.Calls, android.BinderCall{Name: name, From: from, To: to, Sent: sent, Received: max(received-t.receivedAt, sent)})
	}
}

// sortTrace puts the callbacks and calls of all processes in order of time.
func (t *timeline) sortTrace() {
	slices.SortStableFunc(t.Callbacks, func(a, b android.Callback) int { return cmp.Compare(a.Start, b.Start) })
	slices.SortStableFunc(t.Calls, func(a, b android.BinderCall) int { return cmp.Compare(a.Sent, b.Sent) })
}
