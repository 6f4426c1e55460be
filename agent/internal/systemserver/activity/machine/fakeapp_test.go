//go:build linux

package machine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// fakeApp is an app process. It fails the test on a request that the lifecycle does not allow.
type fakeApp struct {
	binder.Caller
	w      *world
	name   string
	thread *binder.Stub
	// zygoteAnswer is the zygote's answer, which comes before any other work.
	zygoteAnswer func()
	died, exited func()

	queue        []func()
	instances    map[ipc.Token]*instance
	awaitingIdle []ipc.Token
	trace        ipc.Trace

	hung, killed bool
	memory       int64
	score        int
}

// instance is an activity's object.
type instance struct {
	token ipc.Token
	name  string
	// state is StateUnchanged until the activity is first resumed.
	state     ipc.State
	finishing bool
	restored  android.Bundle
}

func newFakeApp(w *world, spec system.ProcessSpec, exited func()) *fakeApp {
	a := &fakeApp{
		Caller: binder.Caller{PID: w.lastPID, UID: spec.App.UID}, w: w, name: spec.Name, exited: exited,
		thread: w.binder.NewStub(ipc.IApplicationThread), instances: map[ipc.Token]*instance{},
	}
	a.queue = append(a.queue, func() {
		a.call(func(call binder.Incoming) {
			w.Attach(call, ipc.Attach{Thread: a.thread, Seq: spec.Seq, Source: android.ForkPool})
		})
	})
	post(a, ipc.BindApplication, func(ipc.Bind) { a.trace.Bound = w.now })
	post(a, ipc.ScheduleTransaction, a.execute)
	post(a, ipc.ScheduleStartOrder, func(order ipc.StartOrder) {
		a.start(ipc.Start{Intent: order.Intent, Source: order.Token, RequestCode: order.RequestCode, Order: order.ID})
	})
	post(a, ipc.DispatchInput, func(key ipc.Input) {
		if in := a.instances[key.Token]; in != nil && key.Event.Code == ipc.KeyBack && in.name != "Launcher" {
			a.finish(in, ipc.Finish{})
		}
		a.call(func(call binder.Incoming) { w.NoteCall(call, ipc.FinishInput.Name) })
	})
	post(a, ipc.ScheduleConfiguration, func(android.Configuration) {})
	post(a, ipc.ScheduleLowMemory, func(ipc.None) { w.callbacks = append(w.callbacks, a.name+".onLowMemory") })
	post(a, ipc.ScheduleCrash, func(string) { a.crash() })
	return a
}

func post[Args any](a *fakeApp, method binder.OneWay[Args], handle func(Args)) {
	method.Handle(a.thread, func(_ context.Context, args Args) {
		a.queue = append(a.queue, func() { handle(args) })
	})
}

func (a *fakeApp) hasWork() bool {
	return a.zygoteAnswer != nil || a.killed || !a.hung && len(a.queue)+len(a.awaitingIdle) > 0
}

// work does the process's next piece of work.
func (a *fakeApp) work() {
	switch zygoteAnswer := a.zygoteAnswer; {
	case zygoteAnswer != nil:
		a.zygoteAnswer = nil
		zygoteAnswer()
	case a.killed:
		a.disconnect()
		if a.died != nil {
			a.w.event(a.died)
		}
		a.w.event(a.exited)
	case len(a.queue) > 0:
		next := a.queue[0]
		a.queue = a.queue[1:]
		next()
	default:
		token := a.awaitingIdle[0]
		a.awaitingIdle = a.awaitingIdle[1:]
		a.call(func(call binder.Incoming) { a.w.Idle(call, token) })
	}
}

func (a *fakeApp) disconnect() {
	a.thread.Close()
	a.w.apps = slices.DeleteFunc(a.w.apps, func(other *fakeApp) bool { return other == a })
}

// call reaches the activity manager, unless the process is hung or killed.
func (a *fakeApp) call(method func(binder.Incoming)) {
	if !a.hung && !a.killed {
		a.w.event(func() { method(binder.Incoming{Caller: a.Caller, Sent: a.w.now}) })
	}
}

func (a *fakeApp) start(start ipc.Start) {
	a.call(func(call binder.Incoming) { _, _ = a.w.StartActivity(call, start) }) // the launch's report has the outcome
}

func (a *fakeApp) finish(in *instance, finish ipc.Finish) {
	finish.Token = in.token
	a.call(func(call binder.Incoming) { in.finishing = a.w.Finish(call, finish) })
}

func (a *fakeApp) crash() {
	a.call(func(call binder.Incoming) {
		if p := a.w.procs.Caller(call.Caller); p != nil {
			a.w.procs.Crashed(p, ipc.Crash{Message: "boom"})
		}
	})
	a.killed = true
}

func (a *fakeApp) callback(in *instance, name string) {
	if a.hung || a.killed {
		return
	}
	a.w.callbacks = append(a.w.callbacks, in.name+"."+name)
	a.w.now++
	start := a.w.now
	if a.w.onCallback != nil {
		a.w.onCallback(a, in, name)
	}
	a.trace.Callbacks = append(a.trace.Callbacks, ipc.TracedCallback{Token: in.token, Name: name, Start: start, End: a.w.now})
}

// follows lists the states that may be asked of an activity in each state.
var follows = map[ipc.State][]ipc.State{
	ipc.StateUnchanged: {ipc.StateResumed, ipc.StatePaused},
	ipc.StateResumed:   {ipc.StateUnchanged, ipc.StateResumed, ipc.StatePaused},
	ipc.StatePaused:    {ipc.StateUnchanged, ipc.StateResumed, ipc.StateStopped, ipc.StateDestroyed},
	ipc.StateVisible:   {ipc.StateUnchanged, ipc.StateResumed, ipc.StateStopped, ipc.StateDestroyed},
	ipc.StateStopped:   {ipc.StateResumed, ipc.StateVisible, ipc.StateDestroyed},
}

func (a *fakeApp) execute(t ipc.Transaction) {
	in := a.instances[t.Token]
	if (in == nil) != (t.Launch != nil) {
		a.w.t.Fatalf("%s has instance %+v, and got %+v", a.name, in, t)
	}
	switch {
	case t.Launch != nil:
		class := t.Launch.Component.Class
		in = &instance{token: t.Token, name: class[strings.LastIndexByte(class, '.')+1:], restored: t.Launch.SavedState}
		a.instances[t.Token] = in
		a.callback(in, "onCreate")
	case t.Relaunch:
		in.state = ipc.StateUnchanged
		a.callback(in, "relaunch")
	case t.Configuration != nil:
		a.callback(in, "onConfigurationChanged")
	}
	if !slices.Contains(follows[in.state], t.Final) {
		a.w.t.Fatalf("%s is in state %d, and got %+v", in.name, in.state, t)
	}
	for _, result := range t.Results {
		a.callback(in, fmt.Sprintf("onActivityResult(%d,%d)", result.RequestCode, result.ResultCode))
	}
	for range t.NewIntents {
		a.callback(in, "onNewIntent")
	}
	if t.Final != ipc.StateUnchanged {
		a.moveTo(in, t)
	}
}

func (a *fakeApp) moveTo(in *instance, t ipc.Transaction) {
	report := ipc.Report{Token: t.Token}
	in.state = t.Final
	switch t.Final {
	case ipc.StateResumed:
		a.awaitingIdle = append(a.awaitingIdle, t.Token)
		if !in.finishing {
			a.callback(in, "onResume")
			report.FrameStart = a.w.procs.Now()
			a.call(func(call binder.Incoming) { a.w.NoteCall(call, ipc.AddWindow.Name) })
		}
	case ipc.StatePaused:
		if t.UserLeaving {
			a.callback(in, "onUserLeaveHint")
		}
		a.callback(in, "onPause")
	case ipc.StateVisible:
		a.callback(in, "onRestart")
		return
	case ipc.StateStopped:
		a.callback(in, "onStop")
		report.SavedState = android.Bundle{"by": in.name}
	case ipc.StateDestroyed:
		a.callback(in, "onDestroy")
		delete(a.instances, t.Token)
	}
	report.Trace, a.trace = a.trace, ipc.Trace{}
	a.call(func(call binder.Incoming) { a.w.StateReached(call, "report", t.Final, report) })
}
