//go:build linux

package window

import (
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// keyEvent is a key press on its way to an app.
type keyEvent struct {
	seq  uint64
	code int
	// target is the process that the key was sent to. While the key is queued, target
	// is the process that was resumed when the key came, or zero if none was.
	target system.AppProcess
	// timer limits the wait in the queue, and then the wait for the app's answer.
	timer *time.Timer
	// done is closed once the key has been handled or dropped.
	done chan struct{}
}

func (k *keyEvent) end() {
	k.timer.Stop()
	close(k.done)
}

// injectKey applies the policy of Android's PhoneWindowManager: the system's keys
// never reach an app, and all others, such as Back, go to the focused window.
func (s *Service) injectKey(ctx context.Context, code int) error {
	switch code {
	case ipc.KeyPower:
		s.power.SetAwake(!s.power.Awake(), "power button")
	case ipc.KeySleep:
		s.power.SetAwake(false, "sleep button")
	case ipc.KeyWakeUp:
		s.power.SetAwake(true, "wake key")
	case ipc.KeyHome:
		if s.power.Awake() {
			s.activities.GoHome()
		}
	default:
		done := s.queueKey(code)
		binder.LeavePool(ctx) // the app may need a thread of this process to handle the key
		select {
		case <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// queueKey returns a channel that is closed once the key has been handled or dropped.
func (s *Service) queueKey(code int) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastKeySeq++
	k := &keyEvent{seq: s.lastKeySeq, code: code, done: make(chan struct{})}
	if resumed := s.activityLocked(s.layout.Resumed); resumed != nil {
		k.target = resumed.Process
	}
	k.timer = time.AfterFunc(s.inputTimeout(k.target), func() { s.onQueueTimeout(k) })
	s.queuedKeys = append(s.queuedKeys, k)
	s.dispatchKeysLocked()
	return k.done
}

func (s *Service) inputTimeout(process system.AppProcess) time.Duration {
	if process.Instrumented {
		return s.timeouts.Get(android.TimeoutInputInstrumented)
	}
	return s.timeouts.Get(android.TimeoutInput)
}

// dispatchKeysLocked sends the oldest queued key once a window has the focus and the
// key before it has been handled. While the screen is off, it drops every queued key.
func (s *Service) dispatchKeysLocked() {
	if !s.power.Awake() {
		for _, k := range s.queuedKeys {
			k.end()
		}
		s.queuedKeys = nil
	}
	if len(s.queuedKeys) == 0 || len(s.sentKeys) > 0 {
		return
	}
	if focus := s.focusLocked(); focus != nil {
		s.sendKeyLocked(s.queuedKeys[0], focus)
		s.queuedKeys = slices.Delete(s.queuedKeys, 0, 1)
	}
}

// sendKeyLocked sends a key to a window. The key ends with the app's answer or its death.
func (s *Service) sendKeyLocked(k *keyEvent, to *system.Activity) {
	k.timer.Stop()
	k.target = to.Process
	k.timer = time.AfterFunc(s.inputTimeout(to.Process), func() {
		s.activities.InputTimedOut(to.Process.Seq, "Input dispatching timed out ("+to.Component.Short()+" has not finished processing a key event)")
	})
	s.sentKeys = append(s.sentKeys, k)
	if err := ipc.DispatchKey.Send(to.Process.Thread, ipc.Key{Token: to.Token, Seq: k.seq, Code: k.code}); err != nil {
		go s.activities.InputFailed(to.Process.Seq, err) // on its own goroutine, since s.mu is held
	}
}

// onQueueTimeout ends a key's wait in the queue. A focused window gets the key, even
// with an earlier one unanswered. Otherwise the key is dropped, and the process that
// is resumed without a window is blamed if it was also resumed when the key came.
func (s *Service) onQueueTimeout(k *keyEvent) {
	s.mu.Lock()
	i := slices.Index(s.queuedKeys, k)
	if i < 0 {
		s.mu.Unlock()
		return
	}
	s.queuedKeys = slices.Delete(s.queuedKeys, i, i+1)
	focus, resumed := s.focusLocked(), s.activityLocked(s.layout.Resumed)
	if focus != nil {
		s.sendKeyLocked(k, focus)
		s.mu.Unlock()
		return
	}
	s.mu.Unlock()
	if resumed != nil && resumed.Process.Seq == k.target.Seq {
		s.activities.InputTimedOut(k.target.Seq, "Input dispatching timed out (the focused application has not added a window)")
	}
	k.end()
}

// finishKeyLocked is finishInputEvent: the caller has handled the key with that number.
func (s *Service) finishKeyLocked(caller binder.Caller, seq uint64) {
	s.endSentKeysLocked(func(k *keyEvent) bool {
		return k.seq == seq && k.target.PID == caller.PID && k.target.UID == caller.UID
	})
}

func (s *Service) endSentKeysLocked(match func(*keyEvent) bool) {
	s.sentKeys = slices.DeleteFunc(s.sentKeys, func(k *keyEvent) bool {
		if !match(k) {
			return false
		}
		k.end()
		return true
	})
}
