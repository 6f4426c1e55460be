//go:build linux

package activitythread

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// execute is Android's TransactionExecutor: it runs a transaction's items, walks
// the activity to the state that was asked for, and reports.
func (t *Thread) execute(tx ipc.Transaction) {
	a := t.activity(tx.Token)
	if tx.Launch != nil {
		a = t.launch(tx.Token, tx.Launch)
	}
	if tx.Launch != nil || tx.Final == ipc.StateResumed {
		t.unidled = append(t.unidled, tx.Token)
	}
	var saved android.Bundle
	if a != nil {
		saved = a.apply(tx).saved
	}
	t.report(tx.Token, tx.Final, saved)
}

// apply returns the instance that has the token afterwards.
func (a *activity) apply(tx ipc.Transaction) *activity {
	a.finishing = a.finishing || tx.Finishing
	final := tx.Final
	if final == ipc.StateUnchanged {
		final = a.state.asFinal()
	}
	if tx.Configuration != nil {
		a.setConfiguration(*tx.Configuration)
	}
	switch {
	case tx.Launch != nil:
	case tx.Relaunch:
		a = a.relaunch()
	case tx.Configuration != nil:
		a.trace("onConfigurationChanged", a.code.OnConfigurationChanged)
	}
	if len(tx.Results)+len(tx.NewIntents) > 0 && !a.finishing {
		a.deliver(tx)
	}
	a.moveTo(final, tx.UserLeaving)
	return a
}

// deliver hands over results and intents, which never reach a resumed or unstarted activity.
func (a *activity) deliver(tx ipc.Transaction) {
	switch a.state {
	case created:
		a.start()
	case resumed:
		a.pause(tx.UserLeaving)
	}
	for _, r := range tx.Results {
		result := app.Result{RequestCode: r.RequestCode, Code: r.ResultCode, Data: r.Data}
		a.traced(a.token, "onActivityResult", func() { a.code.OnActivityResult(a, result) })
	}
	for _, intent := range tx.NewIntents {
		a.traced(a.token, "onNewIntent", func() { a.code.OnNewIntent(a, intent) })
	}
}

// moveTo walks the lifecycle. A callback may finish the activity on the way, after
// which it takes no step towards being resumed.
func (a *activity) moveTo(final ipc.State, userLeaving bool) {
	switch final {
	case ipc.StateResumed:
		a.rise(resumed)
	case ipc.StateVisible:
		if a.state == stopped {
			a.rise(restarted)
		} else {
			a.settle(false)
		}
	case ipc.StatePaused:
		a.settle(userLeaving)
	case ipc.StateStopped:
		a.settle(userLeaving)
		a.stop()
	case ipc.StateDestroyed:
		a.destroy()
		a.thread.activities = slices.DeleteFunc(a.thread.activities, func(other *activity) bool { return other == a })
	}
}

// rise takes the steps up to restarted or resumed.
func (a *activity) rise(to state) {
	for a.state != to && !a.finishing {
		switch a.state {
		case created:
			a.start()
		case stopped:
			a.restart()
		default:
			a.resume()
		}
	}
}

// settle leaves the activity no higher than paused. A new one is resumed first.
func (a *activity) settle(userLeaving bool) {
	if a.state == created || a.state == started {
		a.rise(resumed)
	}
	a.pause(userLeaving)
}

// relaunch replaces the activity with a new instance, which it leaves created.
func (a *activity) relaunch() *activity {
	t := a.thread
	a.destroy()
	item := a.item
	item.SavedState, item.Configuration = a.saved, a.Configuration()
	next := t.newActivity(a.token, item)
	next.result, next.finishing = a.result, a.finishing
	t.activities[slices.Index(t.activities, a)] = next
	next.create()
	return next
}

func (t *Thread) report(token ipc.Token, final ipc.State, saved android.Bundle) {
	var method binder.OneWay[ipc.Report]
	switch final {
	case ipc.StateResumed:
		method = ipc.ActivityResumed
	case ipc.StatePaused:
		method = ipc.ActivityPaused
	case ipc.StateStopped:
		method = ipc.ActivityStopped
		alog.Flush()
	case ipc.StateDestroyed:
		method, saved = ipc.ActivityDestroyed, nil
		alog.Flush()
	default:
		return
	}
	t.check(method.Send(t.am, ipc.Report{Token: token, SavedState: saved, Trace: t.takeTrace()}))
}

func (t *Thread) launch(token ipc.Token, item *ipc.LaunchItem) *activity {
	a := t.newActivity(token, *item)
	t.activities = append(t.activities, a)
	a.create()
	return a
}

// activity returns nil for a token that this process does not have.
func (t *Thread) activity(token ipc.Token) *activity {
	for _, a := range t.activities {
		if a.token == token {
			return a
		}
	}
	return nil
}
