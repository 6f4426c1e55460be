//go:build linux

package machine

import (
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// send schedules a transaction for an activity that has an instance.
func (m *Machine) send(r *tasks.Record, t ipc.Transaction) bool {
	r.Owed[t.Final]++
	return m.sent(r.Process, ipc.ScheduleTransaction.Send(r.Process.Thread, t))
}

// sent has Step go round again after a failed call, to bury the process.
func (m *Machine) sent(p *procs.Process, err error) bool {
	m.again = m.again || err != nil
	return m.procs.Sent(p, err)
}

func (m *Machine) pause(r *tasks.Record) {
	m.resumed, m.pausing, r.State = nil, r, tasks.Pausing
	m.procs.Cancel(&m.idleLimit)
	m.windows.PauseInput()
	leaving := m.userLeaving && !r.Finishing && !m.asleep
	m.send(r, ipc.Transaction{Token: r.Token, Final: ipc.StatePaused, Finishing: r.Finishing, UserLeaving: leaving})
	m.logEvent("pause_activity", "0", tokenOf(r), r.Info.Name.Short(), "userLeaving="+strconv.FormatBool(leaving))
	m.procs.Limit(&r.Deadline, android.TimeoutPause, func() {
		m.missed(r, "Activity pause timeout for ")
		m.paused(r)
	})
}

func (m *Machine) paused(r *tasks.Record) {
	m.procs.Cancel(&r.Deadline)
	m.pausing, r.State = nil, tasks.Paused
	for _, l := range m.launches {
		if l.inFlight() && l.process == nil {
			l.mark(android.PhasePause, r.Process.Name, m.procs.Now())
		}
	}
}

func (m *Machine) becomeIdle() {
	m.procs.Cancel(&m.idleLimit)
	m.idle = true
	m.home.idle(m.resumed)
}

func (m *Machine) stop(r *tasks.Record) {
	r.State = tasks.Stopping
	m.send(r, ipc.Transaction{Token: r.Token, Final: ipc.StateStopped})
	m.logEvent("stop_activity", "0", tokenOf(r), r.Info.Name.Short())
	m.procs.Limit(&r.Deadline, android.TimeoutStop, func() {
		m.missed(r, "Activity stop timeout for ")
		m.stopped(r)
	})
}

func (m *Machine) stopped(r *tasks.Record) {
	m.procs.Cancel(&r.Deadline)
	r.State = tasks.Stopped
	if top := m.stack.Top(); !r.Home && top != nil && top.Process != r.Process {
		m.previous = r.Process
	}
}

func (m *Machine) destroy(r *tasks.Record, reason string) {
	r.State = tasks.Destroying
	m.send(r, ipc.Transaction{Token: r.Token, Final: ipc.StateDestroyed, Finishing: r.Finishing})
	m.logActivity("destroy_activity", r, reason)
	m.procs.Limit(&r.Deadline, android.TimeoutDestroy, func() {
		m.missed(r, "Activity destroy timeout for ")
		m.destroyed(r)
	})
}

// destroyed ends an activity's instance, and its record too if it was finishing.
func (m *Machine) destroyed(r *tasks.Record) {
	switch r {
	case m.pausing:
		m.paused(r)
	case m.resumed:
		m.resumed = nil
		m.procs.Cancel(&m.idleLimit)
	}
	m.procs.Cancel(&r.Deadline)
	m.windows.RemoveToken(r.Token)
	r.Instance, r.Awaiting = tasks.Instance{State: tasks.Destroyed}, nil
	if r.Finishing {
		m.drop(r)
	}
}

// drop forgets a finishing record that has no instance.
func (m *Machine) drop(r *tasks.Record) {
	m.stack.Remove(r)
	delete(m.records, r.Token)
}

func (m *Machine) onFinish(r *tasks.Record, reason string) {
	m.finishing = append(m.finishing, r)
	m.again = true
	m.logActivity("finish_activity", r, reason)
}

func (m *Machine) missed(r *tasks.Record, message string) {
	r.Process.Unresponsive = true
	m.procs.Log.Print(android.LogWarn, message+r.String())
}
