//go:build linux

package packages

import (
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
)

// How long a change of the stopped state waits to be stored. A force-stop waits as
// long as on Android, so a run of cold launches writes nothing. A start waits only
// for its launch to end, so that a reboot soon after still delivers BOOT_COMPLETED.
const (
	saveStopDelay  = 10 * time.Second
	saveStartDelay = 50 * time.Millisecond
)

// liveState is what changes on the launch path. A package keeps one across updates.
type liveState struct {
	frozen, stopped atomic.Bool
	// savedStopped is what the package's file says.
	savedStopped atomic.Bool
	saveTimer    *time.Timer
}

func (s *Service) newLiveState(pkg string, stopped bool) *liveState {
	live := &liveState{saveTimer: time.AfterFunc(saveStopDelay, func() { s.saveStopped(pkg) })}
	live.saveTimer.Stop()
	live.stopped.Store(stopped)
	live.savedStopped.Store(stopped)
	return live
}

// SetStopped records a force-stop, or that a component was started. The file follows later.
func (s *Service) SetStopped(pkg string, stopped bool) {
	if a := s.catalog.Load().find(pkg); a != nil && a.live.stopped.Swap(stopped) != stopped {
		a.live.scheduleSave()
	}
}

func (l *liveState) scheduleSave() {
	switch stopped := l.stopped.Load(); {
	case stopped == l.savedStopped.Load():
	case stopped:
		l.saveTimer.Reset(saveStopDelay)
	default:
		l.saveTimer.Reset(saveStartDelay)
	}
}

func (s *Service) saveStopped(pkg string) {
	s.changing.Lock()
	defer s.changing.Unlock()
	if a := s.catalog.Load().find(pkg); a != nil && a.live.stopped.Load() != a.live.savedStopped.Load() {
		if err := s.save(a); err != nil {
			alog.Warn(logTag, "Cannot store the stopped state of "+pkg+": "+err.Error())
		}
	}
}

// restart is freeze for a change that should not leave the package stopped.
func (s *Service) restart(a *app, reason string) (thaw func()) {
	defer s.SetStopped(a.name(), a.live.stopped.Load())
	return s.freeze(a, reason)
}
