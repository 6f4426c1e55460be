//go:build linux

package window

import (
	"context"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// sceneState is everything that a scene depends on.
type sceneState struct {
	display  android.Configuration
	awake    bool
	battery  ipc.BatteryIcon
	activity android.ComponentName
	// frame is the number of the frame that is shown, or 0.
	frame uint64
}

// getScene returns what the screen shows. Versions are given out here, so that a scene costs nothing until someone asks.
func (s *Service) getScene(_ context.Context, known uint64) (ipc.Scene, error) {
	state := sceneState{display: s.display.Info().Configuration(), awake: s.power.Awake(), battery: s.batteryIcon()}
	s.mu.Lock()
	defer s.mu.Unlock()
	var shown window
	if state.awake {
		state.activity, shown = s.shownWindowLocked()
		state.frame = shown.frame
	}
	if state != s.scene || s.sceneVersion == 0 {
		// Counting from the time keeps a restarted service from repeating a version.
		s.scene, s.sceneVersion = state, max(s.sceneVersion+1, uint64(time.Now().UnixMicro()))
	}
	scene := ipc.Scene{Version: s.sceneVersion, Display: state.display, Awake: state.awake, Battery: state.battery, Activity: state.activity}
	if known != scene.Version {
		scene.Views = shown.views
	}
	return scene, nil
}

func (s *Service) batteryIcon() ipc.BatteryIcon {
	s.device.Lock()
	defer s.device.Unlock()
	battery := s.device.Battery
	if battery == nil {
		return ipc.BatteryIcon{}
	}
	return ipc.BatteryIcon{Level: battery.Level(), Charging: battery.PlugType() != 0, Low: battery.Low()}
}

func (s *Service) onPowerChanged(struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.touchSceneLocked()
}

// shownWindowLocked returns the front visible activity that has drawn, and its window. Failing that, it returns the top activity alone.
func (s *Service) shownWindowLocked() (android.ComponentName, window) {
	for _, a := range s.layout.Activities {
		if w := s.windows[a.Token]; a.Visible && w.frame != 0 {
			return a.Component, w
		}
	}
	if top := s.activityLocked(s.layout.Top); top != nil {
		return top.Component, window{}
	}
	return android.ComponentName{}, window{}
}

// awaitScene returns the scene's version once that is not the known one.
func (s *Service) awaitScene(ctx context.Context, known uint64) (uint64, error) {
	binder.LeavePool(ctx)
	for {
		s.mu.Lock()
		if s.sceneTouched == nil {
			s.sceneTouched = make(chan struct{})
		}
		touched := s.sceneTouched
		s.mu.Unlock()
		scene, err := s.getScene(ctx, known)
		if err != nil || scene.Version != known {
			return scene.Version, err
		}
		select {
		case <-touched:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// touchSceneLocked makes awaitScene look again. A change of display or wakefulness needs no call of its own, because a layout follows it.
func (s *Service) touchSceneLocked() {
	if s.sceneTouched != nil {
		close(s.sceneTouched)
		s.sceneTouched = nil
	}
}
