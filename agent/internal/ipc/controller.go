//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// IActivityController is the interface of an object, such as monkey's, that hears of apps' starts, crashes and ANRs.
const IActivityController = "android.app.IActivityController"

// ActivityController watches apps until its process dies.
type ActivityController struct {
	Object binder.Binder
	// Within holds the packages whose activities apps may start. Android asks the controller
	// about each start, but this activity manager never waits for another process.
	Within PackageFilter
}

// ActivityStart is an app's request to start an activity.
type ActivityStart struct {
	Intent  android.Intent
	Allowed bool
}

// AppProblem is a crash, or an ANR.
type AppProblem struct {
	Process       string
	PID           int
	NotResponding bool
	// Message is the panic's value, or the reason for the ANR.
	Message, Stack string
}

// AddActivityController is for root, the system and the shell.
var AddActivityController = binder.Method[ActivityController, None]{Interface: IActivityManager, Code: 59, Name: "setActivityController"}

// The controller's methods.
var (
	OnActivityStart = binder.OneWay[ActivityStart]{Interface: IActivityController, Code: 1, Name: "activityStarting"}
	OnAppProblem    = binder.OneWay[AppProblem]{Interface: IActivityController, Code: 2, Name: "appProblem"}
)
