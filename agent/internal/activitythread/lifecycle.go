//go:build linux

package activitythread

import (
	"maps"
	"sync/atomic"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// state is how far an activity has come.
type state int

const (
	created state = iota
	started
	resumed
	paused
	stopped
	// restarted is started again after a stop: visible, but not resumed.
	restarted
)

// asFinal returns the final state of a transaction that would leave an activity in this one.
func (s state) asFinal() ipc.State {
	switch s {
	case resumed:
		return ipc.StateResumed
	case paused, restarted:
		return ipc.StateVisible
	case stopped:
		return ipc.StateStopped
	}
	return ipc.StateUnchanged
}

// The target SDKs from which onSaveInstanceState follows onPause, and onStop.
const (
	savesAfterPause = 11
	savesAfterStop  = 28
)

// activity is one instance of an activity: Android's ActivityClientRecord, and its context.
type activity struct {
	component
	code  app.Activity
	token ipc.Token
	item  ipc.LaunchItem
	state state
	// saved is the state to come back with. It is nil from a resume until the next save.
	saved     android.Bundle
	result    ipc.Finish
	finishing bool
	hasWindow bool
	// order is the id of the StartOrder that the next start carries out.
	order atomic.Uint64
}

func (t *Thread) newActivity(token ipc.Token, item ipc.LaunchItem) *activity {
	p := t.packageOf(item.Component.Package, item.App)
	a := &activity{token: token, item: item, saved: item.SavedState}
	a.init(t, p, behaviour.Activity, item.Component, a)
	create := constructor[app.Activity](p.code.Activities, item.Component, app.BaseActivity{})
	a.code = t.instrumentation.NewActivity(item.Component, item.Intent, create)
	return a
}

func (a *activity) create() {
	a.traced(a.token, "onCreate", func() { a.code.OnCreate(a, maps.Clone(a.saved)) })
	a.logCalled("am_on_create_called", "performCreate")
}

func (a *activity) start() {
	a.trace("onStart", a.code.OnStart)
	a.logCalled("am_on_start_called", "handleStartActivity")
	if a.saved != nil {
		a.traced(a.token, "onRestoreInstanceState", func() { a.code.OnRestoreInstanceState(a, maps.Clone(a.saved)) })
	}
	a.trace("onPostCreate", a.code.OnPostCreate)
	a.state = started
}

func (a *activity) restart() {
	a.trace("onRestart", a.code.OnRestart)
	a.logCalled("am_on_restart_called", "performRestart")
	a.trace("onStart", a.code.OnStart)
	a.logCalled("am_on_start_called", "performRestart")
	a.state = restarted
}

func (a *activity) resume() {
	a.trace("onResume", a.code.OnResume)
	a.logCalled("am_on_resume_called", "RESUME_ACTIVITY")
	a.trace("onPostResume", a.code.OnPostResume)
	a.state, a.saved = resumed, nil
	if !a.hasWindow && !a.finishing {
		a.hasWindow = true
		a.thread.check(ipc.AddWindow.Send(a.thread.wm, a.token))
	}
}

// pause does nothing unless the activity is resumed.
func (a *activity) pause(userLeaving bool) {
	if a.state != resumed {
		return
	}
	if userLeaving {
		a.trace("onUserLeaveHint", a.code.OnUserLeaveHint)
	}
	if a.pkg.info.TargetSDK < savesAfterPause {
		a.save()
	}
	a.trace("onPause", a.code.OnPause)
	a.logCalled("am_on_paused_called", "performPause")
	a.state = paused
	a.thread.flushWrites()
}

// stop does nothing unless the activity has been started since it was last stopped.
func (a *activity) stop() {
	if a.state == created || a.state == stopped {
		return
	}
	if a.pkg.info.TargetSDK < savesAfterStop {
		a.save()
	}
	a.trace("onStop", a.code.OnStop)
	a.logCalled("am_on_stop_called", "STOP_ACTIVITY_ITEM")
	a.save()
	a.state = stopped
	a.thread.flushWrites()
}

// save runs once between one resume and the next.
func (a *activity) save() {
	if a.saved == nil && !a.finishing {
		state := android.Bundle{}
		a.traced(a.token, "onSaveInstanceState", func() { a.code.OnSaveInstanceState(a, state) })
		a.saved = state
	}
}

func (a *activity) destroy() {
	a.pause(false)
	a.stop()
	a.trace("onDestroy", a.code.OnDestroy)
	a.logCalled("am_on_destroy_called", "performDestroy")
	if a.hasWindow {
		a.thread.check(ipc.RemoveWindow.Send(a.thread.wm, a.token))
	}
	a.cleanUp()
	a.thread.flushWrites()
}

// trace makes a callback that takes only the context.
func (a *activity) trace(name string, callback func(app.ActivityContext)) {
	a.traced(a.token, name, func() { callback(a) })
}

func (a *activity) logCalled(event, reason string) {
	const user = "0"
	a.thread.logEvent(event, user, a.name.Class, reason)
}
