//go:build linux

package activity

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// ForceStop returns once the package's processes are dead.
func (s *Service) ForceStop(pkg, reason string) {
	_, _ = s.forceStop(context.Background(), pkg, reason) // only a context that ends fails it
}

// PackageChanged follows an install, update, removal or change of enablement.
func (s *Service) PackageChanged(action, pkg string) {
	s.do(func() { s.procs.PackageChanged(action, pkg) })
}

// SetWindow adds or removes the window of one of the caller's activities.
func (s *Service) SetWindow(call binder.Incoming, token ipc.Token, added bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if awaited := s.activities.SetWindow(call, token, added); awaited {
		s.step()
	}
}

// Windows returns the windows and the focus.
func (s *Service) Windows() ipc.Windows { return ask(s, s.activities.Windows) }

// DispatchKey returns once the focused window has handled the key, or it was dropped.
func (s *Service) DispatchKey(ctx context.Context, code int) error {
	_, err := awaitDone(ctx, s, func(done func()) { s.activities.DispatchKey(code, done) })
	return err
}

// FinishKey takes an app's word that it has handled a key.
func (s *Service) FinishKey(call binder.Incoming, seq uint64) {
	s.do(func() { s.activities.FinishKey(call, seq) })
}

// GoHome starts the home activity.
func (s *Service) GoHome() { s.do(s.activities.GoHome) }

// Awake reports whether the screen is on.
func (s *Service) Awake() bool { return ask(s, s.activities.Awake) }

// SetAwake turns the screen on or off, and reports whether that was a change.
func (s *Service) SetAwake(awake bool) bool {
	return ask(s, func() bool {
		changed := s.activities.Awake() != awake
		s.activities.SetAwake(awake)
		return changed
	})
}

// SetConfiguration tells apps of a new display, and relaunches the visible activities that need it.
func (s *Service) SetConfiguration(c android.Configuration) {
	s.do(func() {
		// The first configuration comes at boot, and is no change.
		was := s.procs.Configuration
		s.procs.SetConfiguration(c)
		if was != c && was != (android.Configuration{}) {
			s.broadcasts.ConfigurationChanged()
		}
	})
}
