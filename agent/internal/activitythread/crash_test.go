//go:build linux

package activitythread

import (
	"context"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func (p *testProcess) expectCrash(message string) ipc.Crash {
	p.t.Helper()
	expect(p.t, p.awaitExit(), crashStatus)
	crash := lastArgs[ipc.Crash](p, ipc.HandleApplicationCrash.Name)
	if !strings.Contains(crash.Message, message) {
		p.t.Errorf("crashed with %.200q, want %q", crash.Message, message)
	}
	return crash
}

func TestAPanicInACallbackIsReportedWithItsStack(t *testing.T) {
	p := startProcess(t, (&hookActivity{onResume: func(app.ActivityContext) { panic("boom") }}).app())
	expect(t, p.launch(), "onCreate onStart onPostCreate onResume ->handleApplicationCrash")
	if crash := p.expectCrash("boom"); !strings.Contains(crash.Stack, "OnResume") {
		t.Errorf("the stack lacks the callback:\n%s", crash.Stack)
	}
}

func TestAPanicOnAGoroutineOfTheAppIsACrashThatFitsInATransaction(t *testing.T) {
	p := startProcess(t, app.App{})
	p.launch()
	p.context().Go(func() { panic(strings.Repeat("long", binder.MaxTransaction)) })
	expect(t, len(p.expectCrash("long").Message), maxCrashText)
}

func TestTheSystemCanAskForACrash(t *testing.T) {
	p := startProcess(t, app.App{})
	send(p, ipc.ScheduleCrash, "shell-induced crash")
	p.expectCrash("shell-induced crash")
}

func TestALaunchOfAnUndescribedPackageCrashes(t *testing.T) {
	p := startProcess(t, app.App{})
	p.transact(ipc.Transaction{Launch: &ipc.LaunchItem{Component: app.Explicit("com.example.unknown", ".Main").Component}})
	p.expectCrash("com.example.unknown")
}

func TestTheAppExitsWhenTheSystemServerDies(t *testing.T) {
	system := binder.Open(testDomain, 1)
	defer system.Close()
	am, attached := system.NewStub(ipc.IActivityManager), make(chan struct{})
	ipc.AttachApplication.Handle(am, func(context.Context, ipc.Attach) { close(attached) })
	if err := system.Listen(); err != nil {
		t.Fatal(err)
	}
	p := newProcess(t, app.App{})
	p.thread.am = p.thread.binder.Unflatten(binder.Flatten(am))
	p.start()
	<-attached
	system.Close()
	expect(t, p.awaitExit(), 1)
}
