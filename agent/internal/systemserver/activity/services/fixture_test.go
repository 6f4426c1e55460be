//go:build linux

package services

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// fixture is a manager with a fake clock, whose apps record what they are sent.
type fixture struct {
	*Manager
	t        *testing.T
	packages fakePackages
	binder   *binder.Process
	now      time.Duration
	calls    []string
	// unanswered are the calls to the service, oldest first.
	unanswered []ipc.ServiceCall
	token      ipc.ServiceToken
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, binder: binder.Open("unused", 1), now: time.Second}
	f.Manager = New(f.newProcessList())
	return f
}

func (f *fixture) newThread(pkg string) *binder.Stub {
	thread := f.binder.NewStub(ipc.IApplicationThread)
	ipc.BindApplication.Handle(thread, func(context.Context, ipc.Bind) {})
	ipc.ScheduleCrash.Handle(thread, func(context.Context, string) { f.calls = append(f.calls, "crash "+pkg) })
	ipc.ScheduleService.Handle(thread, func(_ context.Context, call ipc.ServiceCall) {
		text := [...]string{"create", "start", "bind", "rebind", "unbind", "destroy"}[call.Op]
		if call.Op == ipc.OpStart {
			text += fmt.Sprint(" ", call.ID)
			if call.Intent == nil {
				text += " without intent"
			}
			if call.Redelivered {
				text += " again"
			}
		}
		f.calls, f.unanswered, f.token = append(f.calls, text), append(f.unanswered, call), call.Token
	})
	ipc.ScheduleServiceConnected.Handle(thread, func(_ context.Context, c ipc.ServiceConnected) {
		f.calls = append(f.calls, fmt.Sprintf("connection %d %t", c.Connection, c.Binder != nil))
	})
	return thread
}

func (f *fixture) host() binder.Caller {
	return binder.Caller{PID: f.process("host").PID, UID: f.packages.App("host").UID}
}

// answer answers every call to the service, with the return values in reply.
func (f *fixture) answer(reply ipc.ServiceDone) {
	for len(f.unanswered) > 0 {
		call := f.unanswered[0]
		f.unanswered = f.unanswered[1:]
		reply.Op, reply.Token, reply.ID, reply.Binder = call.Op, call.Token, call.ID, f.binder.NewStub(ipc.IBoundService)
		f.Done(f.host(), reply)
	}
}

func (f *fixture) kill(pkg string) {
	f.unanswered = nil
	f.procs.Kill(f.process(pkg), android.DeathKilled, "test")
}

func (f *fixture) run(pkg string) binder.Caller {
	f.procs.Start(f.packages.App(pkg), pkg, procs.Purpose{})
	return f.attach(pkg)
}

// attach completes the start of a package's process.
func (f *fixture) attach(pkg string) binder.Caller {
	f.t.Helper()
	p := f.process(pkg)
	if p == nil {
		f.t.Fatalf("no process of %s was started", pkg)
	}
	caller := binder.Caller{PID: 100 + int(p.Seq), UID: p.App.UID}
	f.procs.Attach(caller, ipc.Attach{Seq: p.Seq, Thread: f.newThread(pkg)})
	return caller
}

func (f *fixture) process(pkg string) *procs.Process {
	return f.procs.Find(pkg, f.packages.App(pkg).UID)
}

func (f *fixture) advance(d time.Duration) {
	f.now += d
	for fired := true; fired; {
		fired = f.procs.FireTimer()
	}
}

// want checks what the apps have been sent since the previous check.
func (f *fixture) want(calls ...string) {
	f.t.Helper()
	if !slices.Equal(f.calls, calls) {
		f.t.Fatalf("the calls are %q, want %q", f.calls, calls)
	}
	f.calls = nil
}

func (f *fixture) newProcessList() *procs.Manager {
	return procs.New(procs.Env{
		Now: func() time.Duration { return f.now }, Log: discardLog{}, Observe: func(android.Event) {},
		Packages: f.packages, Zygote: idleZygote{}, Link: func(binder.Binder, func()) (func(), error) { return func() {}, nil },
	})
}

type discardLog struct{}

func (discardLog) Print(android.LogPriority, string) {}
func (discardLog) Event(string, ...string)           {}

// idleZygote never answers: a process starts when the test attaches it.
type idleZygote struct{ system.Processes }

func (idleZygote) Start(system.ProcessSpec, func(int, error), func()) {}

// fakePackages has the packages "host" and "client". Host's services are exported, except for "Private".
type fakePackages struct{ system.Packages }

func (fakePackages) App(pkg string) *ipc.LoadedApp {
	uid := android.FirstAppUID + slices.Index([]string{"host", "client"}, pkg)
	return &ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: pkg, UID: uid}}
}

func (fakePackages) ResolveService(intent android.Intent) *android.Component {
	if intent.Component.Package != "host" {
		return nil
	}
	return &android.Component{Name: intent.Component, Process: "host", Exported: intent.Component.Class != "Private"}
}

func (fakePackages) ProvidersIn(string, int) []android.Provider { return nil }
func (fakePackages) SetStopped(string, bool)                    {}
