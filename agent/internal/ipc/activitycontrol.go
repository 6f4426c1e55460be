//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Starter says who starts an awaited launch.
type Starter int

// The starters.
const (
	// StarterCaller starts the activity as the Binder caller, with no source activity.
	StarterCaller Starter = iota
	// StarterLauncher makes the home activity start the activity, as a tap on its icon does.
	// Home is brought to the front first if necessary, and that time is not counted in the launch.
	StarterLauncher
	// StarterTop makes the resumed activity start the activity, without adding any intent flag.
	StarterTop
	// StarterShell is StarterCaller with the shell's uid, so an activity that is not exported is refused.
	StarterShell
)

// AwaitedStart is a request to start an activity, whose caller waits for the launch's report.
type AwaitedStart struct {
	Intent      android.Intent
	RequestCode int
	Starter     Starter
	// Settle delays the reply until no activity is pausing, stopping or being destroyed,
	// and adds those callbacks to the report. It does not change the launch's Total.
	Settle bool
	// Trace adds the Binder calls to the report.
	Trace bool
	// Unobserved sends observers no event for the launch or its fork. The agent sets it, because it reports its own launches itself.
	Unobserved bool
}

// Reset prepares a package for a cold, warm or hot launch.
type Reset struct {
	Package string
	// To is Cold to force-stop the package, Warm to finish its activities
	// and keep its process, and Hot to leave the package unchanged.
	To android.LaunchState
}

// The activity manager's methods for root, the system and the shell.
var (
	// StartActivityAndWait reports a failed launch in its result, refusals included.
	StartActivityAndWait = binder.Method[AwaitedStart, android.Launch]{Interface: IActivityManager, Code: 30, Name: "startActivityAndWait"}
	// ForceStopPackage returns once the package's processes are dead.
	ForceStopPackage = binder.Method[string, None]{Interface: IActivityManager, Code: 31, Name: "forceStopPackage"}
	// ResetForLaunch applies a Reset, wakes the device and goes home. It returns once home is
	// resumed, everything has settled and the zygote has refilled its pool.
	ResetForLaunch = binder.Method[Reset, None]{Interface: IActivityManager, Code: 32, Name: "resetForLaunch"}
	// AwaitSettled returns once no activity is between two states.
	AwaitSettled = binder.Method[None, None]{Interface: IActivityManager, Code: 33, Name: "awaitSettled"}
	// GetTasks returns the front task first.
	GetTasks     = binder.Method[None, []android.Task]{Interface: IActivityManager, Code: 34, Name: "getTasks"}
	GetProcesses = binder.Method[None, []android.Process]{Interface: IActivityManager, Code: 35, Name: "getRunningAppProcesses"}
	// KillBackgroundProcesses is am kill: an empty package means all.
	KillBackgroundProcesses = binder.Method[string, None]{Interface: IActivityManager, Code: 36, Name: "killBackgroundProcesses"}
	// CrashApplication is am crash.
	CrashApplication = binder.Method[string, None]{Interface: IActivityManager, Code: 37, Name: "crashApplication"}
	// RegisterObserver takes an IObserver, and keeps it until it dies.
	RegisterObserver = binder.Method[binder.Binder, None]{Interface: IActivityManager, Code: 38, Name: "registerObserver"}
	// Hang is am hang: it holds the service's lock until the caller dies, so that the watchdog fires.
	Hang = binder.Method[None, None]{Interface: IActivityManager, Code: 39, Name: "hang"}
)

// IObserver is the interface of an object that receives the activity manager's events.
const IObserver = "org.lab.IActivityObserver"

// OnEvent is the observer's one method.
var OnEvent = binder.OneWay[android.Event]{Interface: IObserver, Code: 1, Name: "onEvent"}
