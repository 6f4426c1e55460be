//go:build linux

package window

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// dispatcher is the state of Android's InputDispatcher. Service.mu guards it.
type dispatcher struct {
	// queued events wait for a focused window, and sent ones for their app's answer. Both have the oldest first.
	queued, sent []*pendingEvent
	lastSeq      uint64
	// touched is the window on which the finger went down, until the gesture ends or the window loses the focus.
	touched ipc.Token
}

// pendingEvent is an input event on its way to an app.
type pendingEvent struct {
	ipc.Injection
	seq uint64
	// target is the process that the event was sent to. While the event is queued, target
	// is the process that was resumed when the event came, or zero if none was.
	target system.AppProcess
	// timer limits the wait in the queue, and then the wait for the app's answer.
	timer *time.Timer
	// done gets true once the event has been handled, or false once it has been dropped.
	done chan bool
}

func (e *pendingEvent) end(handled bool) {
	e.timer.Stop()
	e.done <- handled
}

// continuesGesture reports whether the event belongs to the window that got the last InputDown.
func (e *pendingEvent) continuesGesture() bool {
	return e.Event.Kind == ipc.InputMove || e.Event.Kind == ipc.InputUp || e.Event.Kind == ipc.InputCancel
}

func (s *Service) enqueue(injection ipc.Injection) *pendingEvent {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.input.lastSeq++
	e := &pendingEvent{Injection: injection, seq: s.input.lastSeq, done: make(chan bool, 1)}
	if resumed := s.activityLocked(s.layout.Resumed); resumed != nil {
		e.target = resumed.Process
	}
	e.timer = time.AfterFunc(s.inputTimeout(e.target), func() { s.onQueueTimeout(e) })
	s.input.queued = append(s.input.queued, e)
	s.dispatchLocked()
	return e
}

// endGesture drops what is left of the gesture in progress.
func (s *Service) endGesture() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.input.touched = 0
}

func (s *Service) inputTimeout(process system.AppProcess) time.Duration {
	if process.Instrumented {
		return s.timeouts.Get(android.TimeoutInputInstrumented)
	}
	return s.timeouts.Get(android.TimeoutInput)
}

// dispatchLocked sends the oldest queued event once a window has the focus and the event before it has been
// handled. It drops every queued event while the screen is off, and the rest of a gesture whose window has gone.
func (s *Service) dispatchLocked() {
	d := &s.input
	if d.touched != s.layout.Resumed {
		d.touched = 0
	}
	for len(d.queued) > 0 {
		e, focus := d.queued[0], s.focusLocked()
		switch {
		case !s.power.Awake(), e.continuesGesture() && d.touched == 0:
			e.end(false)
		case focus == nil || len(d.sent) > 0:
			return
		default:
			s.sendLocked(e, focus)
		}
		d.queued = slices.Delete(d.queued, 0, 1)
	}
}

// sendLocked sends an event to a window, unless the event is not for that window. A sent event ends with the app's answer or its death.
func (s *Service) sendLocked(e *pendingEvent, to *system.Activity) {
	if !e.Within.Allows(to.Component.Package) || e.continuesGesture() && s.input.touched != to.Token {
		e.end(false)
		return
	}
	what := "a touch event"
	switch e.Event.Kind {
	case ipc.InputKey, ipc.InputText:
		what = "a key event"
	case ipc.InputDown:
		s.input.touched = to.Token
	case ipc.InputUp, ipc.InputCancel, ipc.InputTap:
		s.input.touched = 0
	}
	e.timer.Stop()
	e.target = to.Process
	e.timer = time.AfterFunc(s.inputTimeout(to.Process), func() {
		s.activities.InputTimedOut(to.Process.Seq, "Input dispatching timed out ("+to.Component.Short()+" has not finished processing "+what+")")
	})
	s.input.sent = append(s.input.sent, e)
	if err := ipc.DispatchInput.Send(to.Process.Thread, ipc.Input{Token: to.Token, Seq: e.seq, Event: e.Event}); err != nil {
		go s.activities.InputFailed(to.Process.Seq, err) // on its own goroutine, since s.mu is held
	}
}

// onQueueTimeout ends an event's wait in the queue. A focused window gets the event, even
// with an earlier one unanswered. Otherwise the event is dropped, and the process that
// is resumed without a window is blamed if it was also resumed when the event came.
func (s *Service) onQueueTimeout(e *pendingEvent) {
	s.mu.Lock()
	i := slices.Index(s.input.queued, e)
	if i < 0 {
		s.mu.Unlock()
		return
	}
	s.input.queued = slices.Delete(s.input.queued, i, i+1)
	focus, resumed := s.focusLocked(), s.activityLocked(s.layout.Resumed)
	if focus != nil {
		s.sendLocked(e, focus)
		s.mu.Unlock()
		return
	}
	s.mu.Unlock()
	if resumed != nil && resumed.Process.Seq == e.target.Seq {
		s.activities.InputTimedOut(e.target.Seq, "Input dispatching timed out (the focused application has not added a window)")
	}
	e.end(false)
}

// finishInputLocked is finishInputEvent: the caller has handled the event with that number.
func (s *Service) finishInputLocked(caller binder.Caller, seq uint64) {
	s.endSentLocked(true, func(e *pendingEvent) bool {
		return e.seq == seq && e.target.PID == caller.PID && e.target.UID == caller.UID
	})
}

// dropInputOfLocked drops the events that a process had not answered when it died.
func (s *Service) dropInputOfLocked(process uint64) {
	s.endSentLocked(false, func(e *pendingEvent) bool { return e.target.Seq == process })
}

func (s *Service) endSentLocked(handled bool, match func(*pendingEvent) bool) {
	s.input.sent = slices.DeleteFunc(s.input.sent, func(e *pendingEvent) bool {
		if !match(e) {
			return false
		}
		e.end(handled)
		return true
	})
}
