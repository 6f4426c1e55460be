//go:build linux

package packages

import (
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
)

// The delays before a change of the stopped state is written to disk. A force-stop is written
// as late as on Android, so that a series of cold launches writes nothing. A start is written
// just after its launch, so that the app still gets BOOT_COMPLETED if the device reboots soon.
const (
	saveStopDelay  = 10 * time.Second
	saveStartDelay = 50 * time.Millisecond
)

// liveState is the part of a package's state that launches read and change without a lock.
// A package keeps the same liveState across updates.
type liveState struct {
	// frozen is set while the package is being changed. Intents do not resolve to a frozen package.
	frozen atomic.Bool
	// stopped is set from an install or a force-stop until one of the package's components is started.
	stopped atomic.Bool
	// launched is set once a component has been started. It is stored along with stopped.
	launched atomic.Bool
	// savedStopped is the value of stopped in the package's stored record.
	savedStopped atomic.Bool
	saveTimer    *time.Timer
}

func (s *Service) newLiveState(pkg string, stopped, launched bool) *liveState {
	live := &liveState{saveTimer: time.AfterFunc(saveStopDelay, func() { s.saveStopped(pkg) })}
	live.saveTimer.Stop()
	live.stopped.Store(stopped)
	live.savedStopped.Store(stopped)
	live.launched.Store(launched || !stopped)
	return live
}

// SetStopped records a force-stop, or that a component was started. The stored record is updated after a delay.
func (s *Service) SetStopped(pkg string, stopped bool) {
	if a := s.catalog.Load().find(pkg); a != nil && !a.Platform && a.live.stopped.Swap(stopped) != stopped {
		a.live.launched.CompareAndSwap(false, !stopped)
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
	s.changeMu.Lock()
	defer s.changeMu.Unlock()
	if a := s.catalog.Load().find(pkg); a != nil && a.live.stopped.Load() != a.live.savedStopped.Load() {
		if err := s.save(a); err != nil {
			alog.Warn(logTag, "Cannot store the stopped state of "+pkg+": "+err.Error())
		}
	}
}

// freezeKeepingStopped ends a package's processes as freeze does, but leaves its stopped state as it was.
func (s *Service) freezeKeepingStopped(a *app, reason string) (unfreeze func()) {
	defer s.SetStopped(a.name(), a.live.stopped.Load())
	return s.freeze(a, reason)
}
