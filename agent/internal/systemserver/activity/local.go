//go:build linux

package activity

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// ForceStop returns once the package's processes are dead.
func (s *Service) ForceStop(pkg, reason string) {
	_, _ = s.forceStop(context.Background(), pkg, reason) // forceStop fails only when its context ends
}

// PackageChanged follows an install, update, removal or change of enablement.
func (s *Service) PackageChanged(action, pkg string) {
	s.do(func() { s.procs.PackageChanged(action, pkg) })
}

// SetWindowManager connects the activities to the window and power services.
func (s *Service) SetWindowManager(windows system.WindowManager) {
	s.do(func() { s.activities.SetScreenServices(windows, s.system.Power) })
}

// NoteAppCall records a call that an app made to the window service.
func (s *Service) NoteAppCall(call binder.Incoming, method string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.activities.NoteCall(call, method)
	// The call can only make housekeeping due, and housekeeping waits for the end of a launch.
	if !s.procs.Launching {
		s.stepLocked()
	}
}

// InputTimedOut declares that a process is not responding, unless it has died already.
func (s *Service) InputTimedOut(process uint64, reason string) {
	s.do(func() {
		if p := s.procs.FindBySeq(process); p != nil {
			s.procs.ANR(p, reason)
		}
	})
}

// InputFailed kills a process that input could not be sent to, unless it has died already.
func (s *Service) InputFailed(process uint64, err error) {
	s.do(func() {
		if p := s.procs.FindBySeq(process); p != nil {
			s.procs.CheckSend(p, err)
		}
	})
}

// FrameRefused kills the caller's process, which counts as a crash.
func (s *Service) FrameRefused(caller binder.Caller, err error) {
	s.do(func() {
		if p := s.procs.Caller(caller); p != nil {
			s.procs.Kill(p, android.DeathCrash, "the window service refused a frame: "+err.Error())
		}
	})
}

// GoHome starts the home activity.
func (s *Service) GoHome() { s.do(s.activities.GoHome) }

// WakefulnessChanged pauses or resumes activities to match the power service's state.
func (s *Service) WakefulnessChanged() { s.do(s.activities.UpdateWakefulness) }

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
