//go:build linux

package activitythread

import (
	"context"
	"runtime/debug"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/testrun"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// newApplicationThread makes the object through which the activity manager calls this process.
func (t *Thread) newApplicationThread() *binder.Stub {
	s := t.binder.NewStub(ipc.IApplicationThread)
	postTraced(t, s, ipc.BindApplication, t.bindApplication)
	postTraced(t, s, ipc.ScheduleTransaction, t.execute)
	postTraced(t, s, ipc.ScheduleStartOrder, t.executeStartOrder)
	post(t, s, ipc.DispatchInput, t.dispatchInput)
	post(t, s, ipc.ScheduleConfiguration, t.changeConfiguration)
	post(t, s, ipc.ScheduleLowMemory, t.lowMemory)
	post(t, s, ipc.ScheduleTrimMemory, t.trimMemory)
	post(t, s, ipc.ScheduleCrash, func(message string) { panic(message) })
	post(t, s, ipc.ScheduleService, t.callService)
	post(t, s, ipc.ScheduleServiceConnected, t.serviceConnected)
	post(t, s, ipc.ScheduleReceiver, t.receive)
	post(t, s, ipc.ScheduleInstallProvider, t.installLateProvider)
	post(t, s, ipc.ScheduleTestRun, t.runTests)
	ipc.DumpMemInfo.Handle(s, dumpMemInfo)
	return s
}

// post serves a Binder method by posting handle to the main thread. The Binder handler is
// inline, so that the looper gets the calls in the order in which they were sent.
func post[Args any](t *Thread, s *binder.Stub, method binder.OneWay[Args], handle func(Args)) {
	method.HandleInline(s, func(_ context.Context, args Args) {
		t.main.Post(func() { handle(args) })
	})
}

// postTraced is post for the calls that are part of a launch: it also records when each was sent and received.
func postTraced[Args any](t *Thread, s *binder.Stub, method binder.OneWay[Args], handle func(Args)) {
	method.HandleInline(s, func(ctx context.Context, args Args) {
		call := ipc.TracedCall{Name: method.Name, Sent: binder.IncomingCall(ctx).Sent, Received: clock.Now()}
		t.main.Post(func() {
			t.trace.Received = appendRecent(t.trace.Received, call)
			handle(args)
		})
	})
}

func (t *Thread) changeConfiguration(next android.Configuration) {
	t.mu.Lock()
	t.configuration = next
	t.mu.Unlock()
	for _, p := range t.packages {
		p.call("onConfigurationChanged", func() { p.application.OnConfigurationChanged(p) })
	}
	for _, s := range t.services {
		s.call("onConfigurationChanged", func() { s.code.OnConfigurationChanged(s) })
	}
}

func (t *Thread) lowMemory(ipc.None) {
	for _, p := range t.packages {
		p.call("onLowMemory", func() { p.application.OnLowMemory(p) })
	}
	for _, a := range t.activities {
		a.call("onLowMemory", func() { a.code.OnLowMemory(a) })
	}
	for _, s := range t.services {
		s.call("onLowMemory", func() { s.code.OnLowMemory(s) })
	}
	debug.FreeOSMemory()
}

func (t *Thread) trimMemory(level int) {
	for _, p := range t.packages {
		p.call("onTrimMemory", func() { p.application.OnTrimMemory(p, level) })
	}
	for _, a := range t.activities {
		a.call("onTrimMemory", func() { a.code.OnTrimMemory(a, level) })
	}
	for _, s := range t.services {
		s.call("onTrimMemory", func() { s.code.OnTrimMemory(s, level) })
	}
	debug.FreeOSMemory()
}

// runTests runs instrumented tests on a goroutine of their own, as Android does on its instrumentation thread.
func (t *Thread) runTests(run ipc.TestRun) {
	dataDir := t.packages[0].info.DataDir
	go func() {
		defer t.reportPanic("Instr: " + run.Runner.Class)
		result := testrun.Play(run, dataDir, func(status ipc.InstrumentationStatus) {
			_, err := ipc.SendInstrumentationStatus.Call(context.Background(), t.am, status)
			t.mustSucceed(err)
		})
		alog.Flush()
		t.mustSucceed(ipc.FinishInstrumentation.Send(t.am, result))
	}()
}
