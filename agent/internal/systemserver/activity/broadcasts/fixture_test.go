//go:build linux

package broadcasts

import (
	"context"
	"slices"
	"strings"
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
	packages *fakePackages
	binder   *binder.Process
	now      time.Duration
	calls    []string
	// latest has each package's latest delivery.
	latest map[string]ipc.Delivery
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, packages: &fakePackages{}, binder: binder.Open("unused", 1), now: time.Second, latest: map[string]ipc.Delivery{}}
	f.Manager = New(f.newProcessList())
	return f
}

// newThread records each delivery as the package, the action and the result's data so far.
func (f *fixture) newThread(pkg string) *binder.Stub {
	thread := f.binder.NewStub(ipc.IApplicationThread)
	ipc.BindApplication.Handle(thread, func(context.Context, ipc.Bind) {})
	ipc.ScheduleReceiver.Handle(thread, func(_ context.Context, d ipc.Delivery) {
		f.calls = append(f.calls, strings.TrimSpace(pkg+" "+strings.TrimPrefix(d.Intent.Action, actionPrefix)+" "+d.Result.Data))
		f.latest[pkg] = d
	})
	return thread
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

// fakePackages has the packages "a", "b", "c" and "old", which alone targets an SDK before Android 8.
// Only "a" holds any permission.
type fakePackages struct {
	system.Packages
	// receivers match every broadcast.
	receivers []ipc.Match
}

func (*fakePackages) App(pkg string) *ipc.LoadedApp {
	app := android.InstalledApp{Package: pkg, UID: android.FirstAppUID + slices.Index([]string{"a", "b", "c", "old"}, pkg), TargetSDK: 28}
	if pkg == "old" {
		app.TargetSDK = firstLimitedSDK - 1
	}
	return &ipc.LoadedApp{InstalledApp: app}
}

func (p *fakePackages) QueryReceivers(intent android.Intent) []ipc.Match {
	return slices.DeleteFunc(slices.Clone(p.receivers), func(m ipc.Match) bool { return intent.Package != "" && intent.Package != m.Name.Package })
}

func (*fakePackages) HasPermission(uid int, _ string) bool       { return uid == android.FirstAppUID }
func (*fakePackages) ProvidersIn(string, int) []android.Provider { return nil }
func (*fakePackages) SetStopped(string, bool)                    {}
