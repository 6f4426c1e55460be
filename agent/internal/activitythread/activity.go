//go:build linux

package activitythread

import (
	"context"
	"maps"
	"strconv"
	"sync/atomic"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/viewroot"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// state is an activity's position in its lifecycle.
type state int

const (
	created state = iota
	started
	resumed
	paused
	stopped
	// restarted follows onRestart and onStart: the activity is visible, but not resumed.
	restarted
)

// asFinalState returns the Transaction.Final that would bring an activity back to s.
func (s state) asFinalState() ipc.State {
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

// From these target SDK levels on, Android calls onSaveInstanceState after onPause, and after onStop.
const (
	savesAfterPause = 11
	savesAfterStop  = 28
)

// activity is one instance of an activity: Android's ActivityClientRecord. It implements app.ActivityContext and app.Window.
type activity struct {
	component
	phoneWindow
	code  app.Activity
	token ipc.Token
	item  ipc.LaunchItem
	state state
	// saved is the saved instance state. It is nil from a resume until the next onSaveInstanceState.
	saved     android.Bundle
	result    ipc.Finish
	finishing bool
	gesture   gesture
	// startOrderID is the id of the ipc.StartOrder being executed, or 0. The activity's next start takes and clears it.
	startOrderID atomic.Uint64
}

func (t *Thread) newActivity(token ipc.Token, item ipc.LaunchItem) *activity {
	p := t.packageOf(item.Component.Package, item.App)
	a := &activity{token: token, item: item, saved: item.SavedState}
	a.window = &viewroot.Root{Invalidate: a.Invalidate}
	a.init(t, p, behaviour.Activity, item.Component, a)
	create := constructor[app.Activity](p.code.Activities, item.Component, app.BaseActivity{})
	a.code = t.instrumentation.NewActivity(item.Component, item.Intent, create)
	return a
}

func (a *activity) create() {
	a.callTraced(a.token, "onCreate", func() { a.code.OnCreate(a, maps.Clone(a.saved)) })
	a.logCalled("on_create_called", "performCreate")
}

func (a *activity) start() {
	a.callLifecycle("onStart", a.code.OnStart)
	a.logCalled("on_start_called", "handleStartActivity")
	if a.saved != nil {
		a.callTraced(a.token, "onRestoreInstanceState", func() { a.code.OnRestoreInstanceState(a, maps.Clone(a.saved)) })
	}
	a.callLifecycle("onPostCreate", a.code.OnPostCreate)
	a.state = started
}

func (a *activity) restart() {
	a.callLifecycle("onRestart", a.code.OnRestart)
	a.logCalled("on_restart_called", "performRestart")
	a.callLifecycle("onStart", a.code.OnStart)
	a.logCalled("on_start_called", "performRestart")
	a.state = restarted
}

func (a *activity) resume() {
	a.callLifecycle("onResume", a.code.OnResume)
	a.logCalled("on_resume_called", "RESUME_ACTIVITY")
	a.callLifecycle("onPostResume", a.code.OnPostResume)
	a.state, a.saved = resumed, nil
	a.drawFirstFrame()
}

// pause does nothing unless the activity is resumed.
func (a *activity) pause(userLeaving bool) {
	if a.state != resumed {
		return
	}
	if userLeaving {
		a.callLifecycle("onUserLeaveHint", a.code.OnUserLeaveHint)
	}
	if a.pkg.info.TargetSDK < savesAfterPause {
		a.save()
	}
	a.callLifecycle("onPause", a.code.OnPause)
	a.logCalled("on_paused_called", "performPause")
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
	a.callLifecycle("onStop", a.code.OnStop)
	a.logCalled("on_stop_called", "STOP_ACTIVITY_ITEM")
	a.save()
	a.state = stopped
	a.thread.flushWrites()
}

// save calls onSaveInstanceState, at most once between two resumes, and never on a finishing activity.
func (a *activity) save() {
	if a.saved == nil && !a.finishing {
		state := android.Bundle{}
		a.callTraced(a.token, "onSaveInstanceState", func() { a.code.OnSaveInstanceState(a, state) })
		a.saved = state
	}
}

func (a *activity) destroy() {
	a.pause(false)
	a.stop()
	a.callLifecycle("onDestroy", a.code.OnDestroy)
	a.logCalled("on_destroy_called", "performDestroy")
	if a.hasWindow {
		a.thread.mustSucceed(ipc.RemoveWindow.Send(a.thread.wm, a.token))
	}
	a.cleanUp()
	a.thread.flushWrites()
}

// callLifecycle is callTraced for a callback whose only argument is the activity's context.
func (a *activity) callLifecycle(name string, callback func(app.ActivityContext)) {
	a.callTraced(a.token, name, func() { callback(a) })
}

// logCalled logs the callback that has just returned. Android 11 changed the tag's prefix and
// replaced the user with the activity's token, and Android 14 added the callback's duration.
func (a *activity) logCalled(event, reason string) {
	t := a.thread
	if t.apiLevel < android.Android11 {
		const user = "0"
		t.logEvent("am_"+event, user, a.name.Class, reason)
		return
	}
	values := []string{strconv.FormatUint(uint64(a.token), 10), a.name.Class, reason}
	if t.apiLevel >= android.Android14 {
		callback := t.trace.Callbacks[len(t.trace.Callbacks)-1]
		values = append(values, strconv.FormatInt((callback.End-callback.Start).Milliseconds(), 10))
	}
	t.logEvent("wm_"+event, values...)
}

func (a *activity) Intent() app.Intent { return a.item.Intent }
func (a *activity) TaskID() int        { return a.item.TaskID }
func (a *activity) IsFinishing() bool  { return a.finishing }

// Configuration returns the activity's own configuration. A hidden activity keeps an old one until it is shown again.
func (a *activity) Configuration() app.Configuration {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.item.Configuration
}

func (a *activity) setConfiguration(next app.Configuration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.item.Configuration = next
}

func (a *activity) SetResult(code int, data *app.Intent) {
	a.result.ResultCode, a.result.ResultData = code, data
}

func (a *activity) Finish()         { a.finish(a.result) }
func (a *activity) FinishAffinity() { a.finish(ipc.Finish{Affinity: true}) }
func (a *activity) FinishAndRemoveTask() {
	request := a.result
	request.Task = true
	a.finish(request)
}

func (a *activity) finish(request ipc.Finish) {
	request.Token = a.token
	accepted, err := ipc.FinishActivity.Call(context.Background(), a.thread.am, request)
	a.thread.mustSucceed(err)
	a.finishing = a.finishing || accepted
}

func (a *activity) Recreate() {
	a.Post(func() {
		if !a.finishing {
			a.apply(ipc.Transaction{Token: a.token, Relaunch: true})
		}
	})
}

func (a *activity) MoveTaskToBack() {
	_, err := ipc.MoveTaskToBack.Call(context.Background(), a.thread.am, a.token)
	a.thread.mustSucceed(err)
}
