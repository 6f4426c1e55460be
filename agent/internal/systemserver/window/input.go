//go:build linux

package window

import (
	"context"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/keycode"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// serveInjection installs the methods through which root, the system and the shell inject input.
func (s *Service) serveInjection(stub *binder.Stub) {
	system.HandlePrivileged(stub, ipc.InjectInput, s.inject)
	system.HandlePrivileged(stub, ipc.InjectKey, func(ctx context.Context, code int) (ipc.None, error) {
		_, err := s.inject(ctx, ipc.Injection{Event: ipc.InputEvent{Kind: ipc.InputKey, Code: code}})
		return ipc.None{}, err
	})
}

// inject returns true once an event has been handled, and false once it has been dropped.
func (s *Service) inject(ctx context.Context, injection ipc.Injection) (bool, error) {
	event := &injection.Event
	if err := checkEvent(event); err != nil {
		return false, err
	}
	switch event.Kind {
	case ipc.InputKey:
		if s.interceptKey(event.Code) {
			return true, nil
		}
	case ipc.InputDown, ipc.InputTap:
		display := s.display.Info().Configuration()
		if !(android.Rect{Right: display.Width, Bottom: display.Height}).Contains(event.X, event.Y) {
			s.endGesture()
			return false, nil
		}
	}
	pending := s.enqueue(injection)
	binder.LeavePool(ctx) // the app may need a thread of this process to handle the event
	select {
	case handled := <-pending.done:
		return handled, nil
	case <-ctx.Done():
		return false, ctx.Err()
	}
}

// checkEvent refuses an event that no app could handle. It also brings a finger that is far outside the screen within the limits of views.
func checkEvent(event *ipc.InputEvent) error {
	event.X = min(max(event.X, -android.MaxViewPixels), android.MaxViewPixels)
	event.Y = min(max(event.Y, -android.MaxViewPixels), android.MaxViewPixels)
	switch {
	case event.Kind > ipc.InputText:
		return binder.Errorf(binder.IllegalArgument, "unknown kind of input event %d", event.Kind)
	case len(event.Text) > ipc.MaxInputText:
		return binder.Errorf(binder.IllegalArgument, "the text has %d bytes, and a text field takes at most %d", len(event.Text), ipc.MaxInputText)
	case !utf8.ValidString(event.Text):
		return binder.Errorf(binder.IllegalArgument, "the text is not UTF-8: convert it first")
	}
	return nil
}

// interceptKey applies the policy of Android's PhoneWindowManager, and reports whether the key was
// the system's. Those keys never reach an app, and all others, such as Back, go to the focused window.
func (s *Service) interceptKey(code int) bool {
	switch code {
	case ipc.KeyPower:
		s.power.SetAwake(!s.power.Awake(), "power button")
	case ipc.KeySleep, keycode.SoftSleep:
		s.power.SetAwake(false, "sleep button")
	case ipc.KeyWakeUp:
		s.power.SetAwake(true, "wake key")
	case ipc.KeyHome:
		if s.power.Awake() {
			s.activities.GoHome()
		}
	default:
		return false
	}
	return true
}
