//go:build linux

package system

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// WindowManager is the window service as the activity manager uses it. The activity
// manager calls with its own lock held, so no method may wait or call it back.
type WindowManager interface {
	// AddToken lets the owner's process add a window for an activity. The call comes
	// before the process is asked to create the activity.
	AddToken(token ipc.Token, owner binder.Caller)
	// RemoveToken removes an activity's window once the activity's instance has ended.
	RemoveToken(token ipc.Token)
	// PauseInput holds input back until a SetLayout names a resumed activity. The
	// call comes before the resumed activity is asked to pause.
	PauseInput()
	// SetLayout is called after each event that the activity manager handles.
	// The caller reuses layout, so SetLayout must copy whatever it needs later.
	SetLayout(layout *Layout)
}

// Layout is the arrangement of the activities on the display.
type Layout struct {
	// Activities has the front activity first, and includes those that have no window.
	Activities []Activity
	// Top is the activity that is resumed or will be next, and Resumed the one that is. Either may be 0.
	Top, Resumed ipc.Token
	// Died holds the Seq of each process that has died since the previous layout.
	Died []uint64
}

// Activity is what the window service knows of an activity.
type Activity struct {
	Token     ipc.Token
	Component android.ComponentName
	TaskID    int
	Visible   bool
	// Process is zero while the activity has no instance.
	Process AppProcess
}

// AppProcess is the process that runs an activity.
type AppProcess struct {
	// Seq is the number in the process's ProcessSpec. Unlike a pid, it is never reused.
	Seq      uint64
	PID, UID int
	// Thread is the process's IApplicationThread. Input events for the process are sent there.
	Thread binder.Binder
	// Instrumented says that tests run in the process, which then has longer to handle input.
	Instrumented bool
}

// ScreenCallbacks is the activity manager as the window, power and display services call it.
// Every method takes the activity manager's lock, so the window service must not hold its own.
type ScreenCallbacks interface {
	// SetWindowManager is called once, before any app starts.
	SetWindowManager(WindowManager)
	// NoteAppCall records an app's Binder call in the traces of launches in
	// progress, and treats the call as proof that the app is responsive.
	NoteAppCall(call binder.Incoming, method string)
	// InputTimedOut declares that the process whose Seq is seq is not responding, and kills the process.
	InputTimedOut(seq uint64, reason string)
	// InputFailed kills the process whose Seq is seq, because input could not be sent to the process.
	InputFailed(seq uint64, err error)
	// FrameRefused kills the caller's process, because the process sent views that are past the limits.
	FrameRefused(caller binder.Caller, err error)
	// GoHome starts the home activity.
	GoHome()
	// WakefulnessChanged pauses or resumes activities to match Power.Awake.
	WakefulnessChanged()
	// SetConfiguration tells apps of a new display size, density or rotation.
	SetConfiguration(android.Configuration)
}

// Power is the power service as the other services use it.
type Power interface {
	// Awake reports whether the screen is on. It takes no lock.
	Awake() bool
	// SetAwake turns the screen on or off, and returns once the activity manager has
	// acted on that. The reason, such as "power button", is for the log.
	SetAwake(awake bool, reason string)
	// WakeForLaunch turns the screen on without calling back. The activity manager
	// calls WakeForLaunch with its own lock held, and resumes activities itself.
	WakeForLaunch()
}

// Display is the display service as the other services use it.
type Display interface {
	// Info returns the display's size, density and rotation.
	Info() ipc.Display
	// SetOverride replaces the size and density that apps see. A zero restores the physical value.
	SetOverride(ipc.DisplayMode) error
}
