//go:build linux

package activitythread

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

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

// ReportFullyDrawn posts its report, so that a call from onResume reaches the activity manager after activityResumed.
func (a *activity) ReportFullyDrawn() {
	a.Post(func() { a.thread.mustSucceed(ipc.ReportFullyDrawn.Send(a.thread.am, a.token)) })
}

func (t *Thread) dispatchKey(key ipc.Key) {
	if a := t.activity(key.Token); a != nil {
		handled := false
		a.call("onKeyDown", func() { handled = a.code.OnKey(a, key.Code) })
		if !handled && key.Code == ipc.KeyBack {
			a.call("onBackPressed", func() { a.code.OnBackPressed(a) })
		}
	}
	t.mustSucceed(ipc.FinishKey.Send(t.wm, key.Seq))
}
