//go:build linux

package machine

import (
	"cmp"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// FullyDrawn is reportFullyDrawn, when that comes after the first frame.
func (m *Machine) FullyDrawn(call binder.Incoming, token ipc.Token) {
	if r := m.recordOf(m.NoteCall(call, ipc.ReportFullyDrawn.Name), token); r != nil {
		m.onFullyDrawn(r)
	}
}

// onFullyDrawn logs an instance's first reportFullyDrawn, and adds it to the launch reports that have not been sent.
func (m *Machine) onFullyDrawn(r *tasks.Record) {
	if r.FullyDrawn {
		return
	}
	r.FullyDrawn = true
	now := m.procs.Now()
	for _, l := range m.launches {
		if l.drawing == r {
			l.FullyDrawn, l.drawing = now-l.receivedAt, nil
		}
	}
	if r.StartInfo != nil {
		r.StartInfo.Times[procs.TimeFullyDrawn] = now
	}
	m.logFullyDrawn(r, now-cmp.Or(r.WorkBegan, r.LaunchedAt))
}

// noteFullyDrawn records what the resume that completes a launch says about reportFullyDrawn.
func (l *launch) noteFullyDrawn(r *tasks.Record, news ipc.FullyDrawn) {
	switch {
	case r.FullyDrawn:
	case news == ipc.FullyDrawnNow:
		l.FullyDrawn = l.Total
	default:
		l.drawing, l.fullyDrawnDue = r, news == ipc.FullyDrawnLater
	}
}

// afterFullyDrawn calls then once a profile has made the report that it promised, or no longer can in time.
// Only the agent's launches wait, which are the unobserved ones: am start -W ends with the first frame, as on Android.
func (m *Machine) afterFullyDrawn(l *launch, then func()) {
	if !l.fullyDrawnDue || l.observed || l.answer == nil {
		then()
		return
	}
	over := func() bool { return l.drawing == nil || l.drawing != m.resumed }
	m.await(m.procs.Timeouts.Get(android.TimeoutLaunch), over, then)
}

// logFullyDrawn logs reportFullyDrawn, which came at the given time after work on r began.
func (m *Machine) logFullyDrawn(r *tasks.Record, this time.Duration) {
	total := this + r.EarlierActivitiesTime
	if total < time.Millisecond { // as in the Displayed line
		this, total = time.Millisecond, time.Millisecond
	}
	name := r.Info.Name.Short()
	m.procs.TaskLog.Print(android.LogInfo, "Fully drawn "+name+": "+m.formatTimes(this, total))
	if !m.atLeast(android.Android10) {
		m.logEvent("activity_fully_drawn_time", "0", tokenOf(r), name, milliseconds(this), milliseconds(total))
	}

	// The tags and values of Android's ActivityMetricsLogger.
	const (
		processRunning, category, kind, packageName, className, delay = "324", "757", "758", "806", "871", "1091"
		categoryReportedDrawn, withoutState, withState                = "1090", "12", "13"
	)
	running, state := "1", withoutState
	if r.Cold {
		running = "0"
	}
	if r.Restored {
		state = withState
	}
	m.procs.TaskLog.Event("sysui_multi_action", processRunning, running, category, categoryReportedDrawn, kind, state,
		packageName, r.Info.Name.Package, className, r.Info.Name.Class, delay, milliseconds(total))
}
