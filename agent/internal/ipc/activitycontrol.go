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
	// StarterCaller starts it as the Binder caller, with no source activity.
	StarterCaller Starter = iota
	// StarterLauncher has the home activity start it, as a tap does. Home is
	// brought to the front first if it is not there, which is no part of the launch.
	StarterLauncher
	// StarterTop has the resumed activity start it, adding no flag.
	StarterTop
	// StarterShell is StarterCaller with the shell's uid, and so with its lack of access.
	StarterShell
)

// AwaitedStart is a start whose caller waits for the report.
type AwaitedStart struct {
	Intent      android.Intent
	RequestCode int
	Starter     Starter
	// Settle holds the answer until nothing is pausing, stopping or being destroyed,
	// and adds those callbacks to the report. The launch's Total is the same.
	Settle bool
	// Trace adds the Binder calls to the report.
	Trace bool
	// Unobserved keeps the launch and its fork from observers: the agent reports its own.
	Unobserved bool
}

// Reset brings a package to a state to launch it from.
type Reset struct {
	Package string
	// To is Cold to force-stop it, Warm to finish its activities and keep its
	// process, and Hot to leave it as it is.
	To android.LaunchState
}

// The activity manager's methods for root, the system and the shell.
var (
	// StartActivityAndWait reports a failed launch in its result, refusals included.
	StartActivityAndWait = binder.Method[AwaitedStart, android.Launch]{Interface: IActivityManager, Code: 30, Name: "startActivityAndWait"}
	// ForceStopPackage returns once the package's processes are dead.
	ForceStopPackage = binder.Method[string, None]{Interface: IActivityManager, Code: 31, Name: "forceStopPackage"}
	// ResetForLaunch also wakes the device and goes home. It returns once home is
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
	// Hang is am hang: it holds the service's lock until the caller dies, for the watchdog to find.
	Hang = binder.Method[None, None]{Interface: IActivityManager, Code: 39, Name: "hang"}
)

// IObserver hears what the activity manager reports.
const IObserver = "org.lab.IActivityObserver"

// OnEvent is the observer's one method.
var OnEvent = binder.OneWay[android.Event]{Interface: IObserver, Code: 1, Name: "onEvent"}
