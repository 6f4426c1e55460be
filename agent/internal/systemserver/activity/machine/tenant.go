//go:build linux

package machine

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// maxLaunches is how often a hidden activity may be launched, with no state saved
// in between, and still outlive its process.
const maxLaunches = 2

// tenant is the machine as the process list sees it.
type tenant struct{ *Machine }

// Attached launches the activities that waited, ahead of the other tenants' components.
func (m tenant) Attached(p *procs.Process) {
	for _, l := range m.launches {
		if l.process != p {
			continue
		}
		l.markAttach(p, m.procs.Now())
		if reported := l.answer != nil || l.observed; reported && !p.ForkReported {
			l.Fork, p.ForkReported = p.Fork(), true
		}
	}
	m.reconcile()
	for r := range m.stack.All() {
		if r.Awaiting == p && !r.Visible {
			r.Awaiting = nil
		}
	}
}

// Died keeps the activities that can come back with their state, and removes the rest.
func (m tenant) Died(p *procs.Process) {
	m.again = true
	m.failLaunches(p)
	m.layout.Died = append(m.layout.Died, p.Seq)
	if m.previous == p {
		m.previous = nil
	}
	if p.Death == android.DeathCrash {
		m.finishCrashed(p)
	}
	for r := range m.stack.All() {
		if r.Process != p && r.Awaiting != p {
			continue
		}
		if !m.survives(r, p) {
			m.stack.Cancel(r, "proc-died")
		}
		if r.Process == p {
			m.destroyed(r)
		}
		r.Awaiting = nil
	}
}

func (m tenant) survives(r *tasks.Record, p *procs.Process) bool {
	switch {
	case p.Bad:
		return false
	case r.Awaiting == p:
		return !r.Visible
	case r.Restorable:
		return true
	case !r.Info.StateNotNeeded:
		return false
	case r.Visible:
		// Starting it again at once would loop if it is what kills the process.
		return r.Owed[ipc.StateResumed]+r.Owed[ipc.StatePaused] == 0
	}
	return r.Launches <= maxLaunches || m.procs.Now()-r.LaunchedAt >= m.procs.Timeouts.Get(android.TimeoutCrashLoop)
}

// finishCrashed finishes each task's top activity if it ran in the crashed process,
// and the one that started it if that has not stopped, since it might start it again.
func (m tenant) finishCrashed(p *procs.Process) {
	for _, t := range m.stack.Tasks {
		top := t.Top()
		if top == nil || top.Process != p {
			continue
		}
		m.forceFinish(top)
		if below := t.Top(); below != nil && !below.Home &&
			(below.State == tasks.Resumed || below.State == tasks.Pausing || below.State == tasks.Paused) {
			m.forceFinish(below)
		}
	}
}

func (m tenant) forceFinish(r *tasks.Record) {
	m.procs.Log.Print(android.LogWarn, "  Force finishing activity "+r.Info.Name.Short())
	m.stack.Cancel(r, "force-crash")
}

// ForceStopped finishes the package's activities, and whatever is above them in their tasks.
func (m tenant) ForceStopped(pkg string) {
	for _, t := range m.stack.Tasks {
		if i := slices.IndexFunc(t.Activities, func(r *tasks.Record) bool { return r.App.Package == pkg }); i >= 0 {
			m.stack.CancelAll(t.Activities[i:], "force-stop")
		}
	}
}

// PackageChanged finishes the activities that were disabled or removed.
func (m tenant) PackageChanged(_, pkg string) {
	m.home.missing = false
	m.finishWhere("disabled-package", func(r *tasks.Record) bool {
		return r.App.Package == pkg && m.procs.Packages.ResolveActivity(android.Intent{Component: r.Info.Name}) == nil
	})
}

func (m *Machine) finishWhere(reason string, match func(*tasks.Record) bool) {
	for r := range m.stack.All() {
		if match(r) {
			m.stack.Cancel(r, reason)
		}
	}
}

// Rank scores processes by their activities.
func (m tenant) Rank() {
	if top := m.stack.Top(); top != nil && m.asleep {
		m.procs.Raise(top.Process, procs.AdjForeground, "top-sleeping")
	} else if top != nil {
		m.procs.Raise(top.Process, procs.AdjForeground, "top-activity")
	}
	for r := range m.stack.All() {
		if r.Process == nil {
			// An activity that waits for a pause needs the process it is about to run in.
			if r.State == tasks.Initializing && r == m.stack.Top() {
				m.procs.Raise(m.procs.Find(r.Info.Process, r.App.UID), procs.AdjForeground, "top-activity")
			}
			continue
		}
		r.Process.HasActivities = true
		switch {
		case r.Visible:
			m.procs.Raise(r.Process, procs.AdjVisible, "vis-activity")
		case r.State == tasks.Pausing, r.State == tasks.Paused:
			m.procs.Raise(r.Process, procs.AdjPerceptible, "pause-activity")
		case r.State == tasks.Stopping:
			m.procs.Raise(r.Process, procs.AdjPerceptible, "stop-activity")
		case r.Home:
			m.procs.Raise(r.Process, procs.AdjHome, "home")
		case r.Process == m.previous:
			m.procs.Raise(r.Process, procs.AdjPrevious, "previous")
		}
	}
}
