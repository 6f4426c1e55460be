package app

// The standard result codes. An app's own codes start at 1.
const (
	ResultOK       = -1
	ResultCanceled = 0
)

// Activity is one screen's lifecycle. Implementations embed [BaseActivity].
type Activity interface {
	// OnCreate receives the state that OnSaveInstanceState filled in, or nil in a new activity.
	OnCreate(ctx ActivityContext, saved Bundle)
	OnStart(ActivityContext)
	// OnRestoreInstanceState is called only if there is saved state.
	OnRestoreInstanceState(ctx ActivityContext, saved Bundle)
	OnPostCreate(ActivityContext)
	OnResume(ActivityContext)
	OnPostResume(ActivityContext)
	OnUserLeaveHint(ActivityContext)
	OnPause(ActivityContext)
	// OnSaveInstanceState fills state, which outlives the process.
	OnSaveInstanceState(ctx ActivityContext, state Bundle)
	OnStop(ActivityContext)
	OnRestart(ActivityContext)
	OnDestroy(ActivityContext)

	OnNewIntent(ActivityContext, Intent)
	OnActivityResult(ActivityContext, Result)
	// OnConfigurationChanged is called instead of a relaunch, for the changes that android:configChanges lists.
	OnConfigurationChanged(ActivityContext)
	OnLowMemory(ActivityContext)
	// OnTrimMemory receives one of Android's TRIM_MEMORY levels, from am send-trim-memory.
	OnTrimMemory(ctx ActivityContext, level int)
	// OnKey receives Android's key code. If it does not handle the back key, OnBackPressed is called.
	OnKey(ctx ActivityContext, code int) (handled bool)
	OnBackPressed(ActivityContext)

	activity()
}

// Home is a home activity whose icons "lab launch --caller launcher" can tap.
type Home interface {
	Activity
	// Tap starts what the intent names, as a tap on its icon would.
	Tap(ActivityContext, Intent) error
}

// Result is what an activity returned to the one that started it.
type Result struct {
	RequestCode, Code int
	// Data may be nil.
	Data *Intent
}

// ActivityContext is an activity's Context. Call the methods that it adds to Context only on the main thread.
type ActivityContext interface {
	Context

	Component() ComponentName
	// Intent returns the intent that created the activity.
	Intent() Intent
	TaskID() int
	// StartActivityForResult asks for an OnActivityResult if requestCode is 0 or more.
	StartActivityForResult(intent Intent, requestCode int) error
	SetResult(code int, data *Intent)
	Finish()
	// FinishAffinity finishes this activity, and those beneath it that have the same task affinity.
	FinishAffinity()
	FinishAndRemoveTask()
	IsFinishing() bool
	// Recreate replaces the activity with a new instance, which gets its saved state.
	Recreate()
	MoveTaskToBack()
	// ReportFullyDrawn says that the window shows all that the user came for. A call before the first frame counts from that frame.
	ReportFullyDrawn()
}

// BaseActivity is an Activity that finishes on the back key, and does nothing else.
type BaseActivity struct{}

// OnCreate does nothing.
func (BaseActivity) OnCreate(ActivityContext, Bundle) {}

// OnStart does nothing.
func (BaseActivity) OnStart(ActivityContext) {}

// OnRestoreInstanceState does nothing.
func (BaseActivity) OnRestoreInstanceState(ActivityContext, Bundle) {}

// OnPostCreate does nothing.
func (BaseActivity) OnPostCreate(ActivityContext) {}

// OnResume does nothing.
func (BaseActivity) OnResume(ActivityContext) {}

// OnPostResume does nothing.
func (BaseActivity) OnPostResume(ActivityContext) {}

// OnUserLeaveHint does nothing.
func (BaseActivity) OnUserLeaveHint(ActivityContext) {}

// OnPause does nothing.
func (BaseActivity) OnPause(ActivityContext) {}

// OnSaveInstanceState does nothing.
func (BaseActivity) OnSaveInstanceState(ActivityContext, Bundle) {}

// OnStop does nothing.
func (BaseActivity) OnStop(ActivityContext) {}

// OnRestart does nothing.
func (BaseActivity) OnRestart(ActivityContext) {}

// OnDestroy does nothing.
func (BaseActivity) OnDestroy(ActivityContext) {}

// OnNewIntent does nothing.
func (BaseActivity) OnNewIntent(ActivityContext, Intent) {}

// OnActivityResult does nothing.
func (BaseActivity) OnActivityResult(ActivityContext, Result) {}

// OnConfigurationChanged does nothing.
func (BaseActivity) OnConfigurationChanged(ActivityContext) {}

// OnLowMemory does nothing.
func (BaseActivity) OnLowMemory(ActivityContext) {}

// OnTrimMemory does nothing.
func (BaseActivity) OnTrimMemory(ActivityContext, int) {}

// OnKey handles no key.
func (BaseActivity) OnKey(ActivityContext, int) bool { return false }

// OnBackPressed finishes the activity.
func (BaseActivity) OnBackPressed(ctx ActivityContext) { ctx.Finish() }

func (BaseActivity) activity() {}
