//go:build linux

// Package window is the window service: it holds activities' windows and their last frames, decides
// which has the focus, and routes input to that window or to the system. It holds no pixels.
//
// The activity manager calls this service with its own lock held, and the display service
// calls the activity manager likewise. This service calls neither while it holds Service.mu.
package window

import (
	"context"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/window/gfxinfo"
)

// Service is the window service. It implements [system.WindowManager].
type Service struct {
	activities system.ScreenCallbacks
	power      system.Power
	display    system.Display
	device     *system.DeviceState
	timeouts   android.Timeouts
	// apiLevel decides the layout of the dumps.
	apiLevel int

	mu sync.Mutex
	// windows has an entry for each activity that has an instance.
	windows map[ipc.Token]window
	layout  system.Layout
	// scene is the state that was last asked for, and sceneVersion its version.
	scene        sceneState
	sceneVersion uint64
	// sceneTouched is closed when the scene may have changed. It is nil while nobody waits.
	sceneTouched chan struct{}
	lastFrame    uint64
	// processStats has an entry for each running process that has drawn, by its Seq.
	processStats map[uint64]processStats
	input        dispatcher
}

// window is the place for one activity's window.
type window struct {
	// owner is the only process that may add or remove the window.
	owner binder.Caller
	added bool
	// views is the last frame, and frame its number among the frames of all windows, from 1.
	views android.Views
	frame uint64
	stats gfxinfo.Stats
}

// New publishes the "window", "input" and "gfxinfo" services.
func New(sys *system.Context) (*Service, error) {
	s := &Service{
		activities: sys.ScreenCallbacks, power: sys.Power, display: sys.Display, device: &sys.State,
		timeouts: sys.Timeouts, apiLevel: sys.Platform.APILevel, windows: map[ipc.Token]window{},
		processStats: map[uint64]processStats{},
	}
	s.activities.SetWindowManager(s)
	sys.State.PowerChanged.Listen(s.onPowerChanged)
	stub := sys.Publish(ipc.ServiceWindow, ipc.IWindowManager)
	s.serveFrames(stub, ipc.AddWindow, true)
	s.serveFrames(stub, ipc.DrawFrame, false)
	serveApp(s, stub, ipc.RemoveWindow, s.removeWindowLocked)
	serveApp(s, stub, ipc.FinishInput, s.finishInputLocked)
	s.serveInjection(stub)
	system.HandlePrivileged(stub, ipc.GetScene, s.getScene)
	system.HandlePrivileged(stub, ipc.AwaitScene, s.awaitScene)
	sys.HandleDump(stub, s.dumpWindow)
	sys.HandleShellCommand(stub, s.wmCommand)

	inputStub := sys.Publish(ipc.ServiceInput, ipc.IInputManager)
	sys.HandleDump(inputStub, s.dumpInput)
	sys.HandleShellCommand(inputStub, inputCommand)

	sys.HandleDump(sys.Publish("gfxinfo", ""), func(c *shellcmd.Call) error { return s.dumpGraphics(c, sys.AppProcesses) })
	return s, nil
}

// serveApp serves a method that apps call. The handler is inline, so that an app's calls are handled in order.
func serveApp[Args any](s *Service, stub *binder.Stub, method binder.OneWay[Args], handleLocked func(binder.Caller, Args)) {
	method.HandleInline(stub, func(ctx context.Context, args Args) {
		call := binder.IncomingCall(ctx)
		s.activities.NoteAppCall(call, method.Name)
		s.mu.Lock()
		defer s.mu.Unlock()
		handleLocked(call.Caller, args)
		s.dispatchLocked()
	})
}

// Monitor takes and releases the lock, for the watchdog.
func (s *Service) Monitor() {
	s.mu.Lock()
	defer s.mu.Unlock()
}

// AddToken lets the owner add a window for an activity.
func (s *Service) AddToken(token ipc.Token, owner binder.Caller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.windows[token] = window{owner: owner}
}

// RemoveToken removes an activity's window.
func (s *Service) RemoveToken(token ipc.Token) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.windows, token)
	s.touchSceneLocked()
}

// PauseInput takes the focus away until a layout names a resumed activity.
func (s *Service) PauseInput() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.layout.Resumed = 0
}

// SetLayout takes the order and visibility of the activities, and sends the input that waited for a focused window.
func (s *Service) SetLayout(layout *system.Layout) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.layout.Activities = append(s.layout.Activities[:0], layout.Activities...)
	s.layout.Top, s.layout.Resumed = layout.Top, layout.Resumed
	s.touchSceneLocked()
	for _, process := range layout.Died {
		delete(s.processStats, process)
		s.dropInputOfLocked(process)
	}
	s.dispatchLocked()
}

// activityLocked returns a copy of the layout's activity with that token, or nil.
func (s *Service) activityLocked(token ipc.Token) *system.Activity {
	for _, activity := range s.layout.Activities {
		if activity.Token == token {
			return new(activity)
		}
	}
	return nil
}

// focusLocked returns the activity whose window takes input, or nil. That is the resumed activity, once it has a window.
func (s *Service) focusLocked() *system.Activity {
	if !s.windows[s.layout.Resumed].added {
		return nil
	}
	return s.activityLocked(s.layout.Resumed)
}
