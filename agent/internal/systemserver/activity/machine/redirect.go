//go:build linux

package machine

import (
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// maxRedirects ends a launch whose activities keep starting each other.
const maxRedirects = 100

// launchesContinuedBy returns the launches that a start is part of, as a splash screen's start of the main activity is.
// A start is part of a launch in flight if one of the launch's activities makes it, or the process that the launch waits for.
func (m *Machine) launchesContinuedBy(p *procs.Process, source *tasks.Record) (continued []*launch) {
	for _, l := range m.launches {
		if l.inFlight() && l.reported() && (slices.Contains(l.activities, source) || p != nil && l.process == p) {
			continued = append(continued, l)
		}
	}
	return continued
}

// addActivity makes r one of the launch's activities, and forgets those that have left their tasks.
func (l *launch) addActivity(r *tasks.Record) {
	l.activities = slices.DeleteFunc(l.activities, func(other *tasks.Record) bool { return other == r || other.Task == nil })
	l.activities = append(l.activities, r)
}

// passedThrough reports whether the launch has been redirected, and one of its activities runs in p.
func (l *launch) passedThrough(p *procs.Process) bool {
	return l.redirects > 0 && slices.ContainsFunc(l.activities, func(r *tasks.Record) bool { return r.Process == p })
}

// handedOver reports whether another of the launch's activities has taken the target's place on top.
func (m *Machine) handedOver(l *launch) bool {
	top := m.stack.Top()
	return top != l.target && slices.Contains(l.activities, top)
}

// redirect makes the top activity the launch's target.
func (m *Machine) redirect(l *launch) {
	if l.redirects == maxRedirects {
		m.fail(l, android.LaunchFailed, "it passed through "+strconv.Itoa(maxRedirects)+" activities, and none stayed: do they start each other?")
		return
	}
	l.redirects++
	now := m.procs.Now()
	if l.pendingResumes > 0 {
		// The pause timed out before the app reported its callbacks.
		phase, process := l.phaseUnderWay(m.pausing)
		l.mark(phase, process, now)
	}
	// A pause always separates the phases of two activities, so ThisTime can be read from the phases.
	l.mark(android.PhasePause, l.target.Info.Process, now)
	m.setTarget(l, m.stack.Top())
	m.advanceLaunch(l)
}
