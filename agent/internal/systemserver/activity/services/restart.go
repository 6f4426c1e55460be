//go:build linux

package services

import (
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// Android 9's rules for restarts.
const (
	backOffFactor = 4
	// A start is dropped after maxUnanswered deliveries in a row with no answer, or maxAnswered with one.
	maxUnanswered, maxAnswered = 3, 6
	// After its second crash in a row, a service waits crashDelay for each crash but the first.
	// After maxCrashes, it is not restarted.
	crashDelay = 30 * time.Minute
	maxCrashes = 16
)

// restartHistory is a service's history of restarts.
type restartHistory struct {
	timer timers.Timer
	// delay is the last wait, and 0 before the first.
	delay          time.Duration
	createdAt      time.Duration
	count, crashes int
}

// onProcessDied handles the death of the service's process p: it schedules a restart, or ends the service.
func (m *Manager) onProcessDied(r *record, p *procs.Process) {
	created := r.created
	for _, b := range r.bindings {
		m.disconnect(r, b)
		b.boundInstance = boundInstance{}
	}
	r.process, r.created, r.foreground, r.foregroundRequired = nil, false, false, false
	m.procs.CancelTimer(&r.foregroundDeadline)

	if p.Death == android.DeathCrash {
		if m.procs.Now()-r.restart.createdAt > m.procs.Timeouts.Get(android.TimeoutCrashLoop) {
			r.restart.crashes = 0
		}
		r.restart.crashes++
	}
	switch {
	case !created:
		m.warn("Forcing bringing down service: " + r.info.Name.Short())
		m.bringDown(r)
	case p.Bad || r.restart.crashes >= maxCrashes:
		m.warn("Service crashed " + strconv.Itoa(r.restart.crashes) + " times, stopping: " + r.info.Name.Short())
		m.bringDown(r)
	default:
		m.scheduleRestart(r)
	}
}

func (m *Manager) scheduleRestart(r *record) {
	ranFor, gaveUp := m.requeueStarts(r)
	if (r.stopIfKilled || gaveUp) && len(r.pending) == 0 {
		r.started = false
	}
	if !r.started && !r.autoCreated() {
		m.bringDown(r)
		return
	}
	// A start that ran for long before the process died is retried after twice that time.
	minDelay := max(m.procs.Timeouts.Get(android.TimeoutServiceRestart), 2*ranFor)
	resetAfter := max(m.procs.Timeouts.Get(android.TimeoutServiceReset), 2*ranFor)
	b := &r.restart
	switch {
	case b.delay != 0 && b.crashes > 1:
		b.delay = crashDelay * time.Duration(b.crashes-1)
	case b.delay == 0 || m.procs.Now()-b.createdAt > resetAfter:
		b.delay = minDelay
	default:
		b.delay = max(b.delay*backOffFactor, minDelay)
	}
	b.count++
	delay := strconv.FormatInt(b.delay.Milliseconds(), 10)
	m.warn("Scheduling restart of crashed service " + r.info.Name.Short() + " in " + delay + "ms")
	m.procs.Log.Event("am_schedule_service_restart", "0", r.info.Name.Short(), delay)
	m.procs.SetTimer(&b.timer, b.delay, func() { m.bringUp(r) })
}

// requeueStarts queues the unfinished starts for another delivery. It returns how long the
// oldest had been running, and whether a start was dropped for having been delivered too often.
func (m *Manager) requeueStarts(r *record) (ranFor time.Duration, gaveUp bool) {
	again := slices.DeleteFunc(r.delivered, func(s *start) bool {
		spent := s.unanswered >= maxUnanswered || s.answered >= maxAnswered
		gaveUp = gaveUp || spent
		return spent || s.intent == nil
	})
	if len(again) > 0 {
		ranFor = m.procs.Now() - again[0].sentAt
	}
	r.pending, r.delivered = append(again, r.pending...), nil
	return ranFor, gaveUp
}
