//go:build linux

package services

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// maxStarts bounds one service's unfinished starts.
const maxStarts = 1000

const noStartForeground = "Context.startForegroundService() did not then call Service.startForeground()"

// start is one request to start a service.
type start struct {
	id int
	// intent is nil for a sticky restart.
	intent     *android.Intent
	foreground bool
	sentAt     time.Duration
	// unanswered counts the deliveries since the app's last answer. answered counts all deliveries that got an answer.
	unanswered, answered int
}

// Start is startService. It returns the zero name if no service matches.
func (m *Manager) Start(caller binder.Caller, request ipc.ServiceStart) (android.ComponentName, error) {
	r, err := m.retrieve(caller, request.Intent, "start")
	if r == nil {
		return android.ComponentName{}, err
	}
	if len(r.pending)+len(r.delivered) >= maxStarts {
		return android.ComponentName{}, binder.Errorf(binder.IllegalState, "%s has %d starts that it has not finished", r.info.Name.Short(), maxStarts)
	}
	r.started = true
	r.enqueue(&request.Intent, request.Foreground)
	m.bringUp(r)
	return r.info.Name, nil
}

func (r *record) enqueue(intent *android.Intent, foreground bool) {
	r.lastStartID++
	r.pending = append(r.pending, &start{id: r.lastStartID, intent: intent, foreground: foreground})
}

func (m *Manager) sendStarts(r *record) {
	for _, s := range r.pending {
		if s.foreground && !r.foreground && !r.foregroundRequired {
			r.foregroundRequired = true
			m.procs.SetTimeout(&r.foregroundDeadline, android.TimeoutStartForeground, func() {
				p := r.process
				r.foregroundRequired = false
				m.stop(r)
				m.procs.ANR(p, noStartForeground)
			})
		}
		m.send(r, ipc.ServiceCall{Op: ipc.OpStart, ID: s.id, Intent: s.intent, Foreground: s.foreground, Redelivered: s.unanswered+s.answered > 0})
		s.sentAt = m.procs.Now()
		s.unanswered++
	}
	r.delivered, r.pending = append(r.delivered, r.pending...), nil
}

// startDone records the mode that onStartCommand returned.
func (r *record) startDone(id int, mode ipc.StartMode) {
	i := slices.IndexFunc(r.delivered, func(s *start) bool { return s.id == id })
	if mode == ipc.StartRedeliverIntent {
		if i >= 0 {
			r.delivered[i].unanswered = 0
			r.delivered[i].answered++
		}
		r.stopIfKilled = true
		return
	}
	if i >= 0 {
		r.delivered = slices.Delete(r.delivered, i, i+1)
	}
	if mode != ipc.StartNotSticky {
		r.stopIfKilled = false
	} else if id == r.lastStartID {
		r.stopIfKilled = true
	}
}

// Stop is stopService. It reports whether the service was running.
func (m *Manager) Stop(caller binder.Caller, intent android.Intent) (bool, error) {
	info, err := m.resolve(caller, intent, "stop")
	if info == nil {
		return false, err
	}
	r := m.findByName(info.Name)
	if r != nil {
		m.stop(r)
	}
	return r != nil, nil
}

// StopSelf is stopSelf. It finishes the starts up to StartID, and stops the service
// if no later start has come. It reports whether the service was stopped.
func (m *Manager) StopSelf(caller binder.Caller, request ipc.ServiceStop) bool {
	r := m.findInCaller(caller, request.Token)
	if r == nil {
		return false
	}
	if request.StartID != 0 && request.StartID != r.lastStartID {
		r.delivered = slices.DeleteFunc(r.delivered, func(s *start) bool { return s.id <= request.StartID })
		return false
	}
	m.stop(r)
	return true
}

func (m *Manager) stop(r *record) {
	r.started, r.delivered = false, nil
	if r.process == nil {
		r.pending = nil
	}
	m.bringDownIfUnneeded(r)
}

// SetForeground is startForeground and stopForeground.
func (m *Manager) SetForeground(caller binder.Caller, request ipc.ServiceForeground) {
	r := m.findInCaller(caller, request.Token)
	if r == nil {
		return
	}
	r.foreground = request.Foreground
	if r.foreground {
		r.foregroundRequired = false
		m.procs.CancelTimer(&r.foregroundDeadline)
	}
}
