//go:build linux

package instrumentation

import (
	"context"
	"fmt"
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

var runner = android.ComponentName{Package: "tests", Class: "Runner"}

const crashReport = "finished 0 Process crashed."

// start starts a run whose watcher records its reports as calls.
func (f *fixture) start() {
	f.t.Helper()
	f.watcher = f.binder.NewStub(ipc.IInstrumentationWatcher)
	ipc.OnInstrumentationStatus.Handle(f.watcher, func(_ context.Context, s ipc.InstrumentationStatus) {
		f.calls = append(f.calls, fmt.Sprint("status ", s.Code))
	})
	ipc.OnInstrumentationFinished.Handle(f.watcher, func(_ context.Context, s ipc.InstrumentationStatus) {
		f.calls = append(f.calls, strings.TrimSpace(fmt.Sprintf("finished %d %s", s.Code, s.Results["shortMsg"])))
	})
	if err := f.Start(ipc.Instrument{Run: ipc.TestRun{Runner: runner}, Watcher: f.watcher}); err != nil {
		f.t.Fatal(err)
	}
}

func TestARunReportsToItsWatcherAndThenStopsItsTarget(t *testing.T) {
	f := newFixture(t)
	for _, want := range []string{"run 1", "run 2"} {
		f.start()
		target := f.attach("target")
		f.Status(target, ipc.InstrumentationStatus{Code: 1})
		f.Status(binder.Caller{PID: 9, UID: android.ShellUID}, ipc.InstrumentationStatus{Code: 2})
		if !f.process("target").Instrumented {
			t.Error("the target is not marked as instrumented")
		}
		f.Finish(target, ipc.InstrumentationStatus{Code: -1})
		f.want(want, "status 1", "finished -1")
		if f.process("target") != nil {
			t.Fatal("the target outlived its run")
		}
	}
}

func TestAnInterruptedRunEndsOnceAndKillsItsTarget(t *testing.T) {
	for name, interrupt := range map[string]func(*fixture){
		"the target crashes":          func(f *fixture) { f.procs.Crashed(f.process("target"), ipc.Crash{}) },
		"the test package is stopped": func(f *fixture) { f.procs.ForceStop("tests", "test") },
		"the watcher dies":            func(f *fixture) { f.deathLinks[f.watcher]() },
		"another run starts":          (*fixture).start,
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.start()
			f.attach("target")
			p := f.process("target")
			interrupt(f)
			f.want("run 1", crashReport)
			if !p.Dead() {
				t.Error("the target still runs")
			}
		})
	}
}

func TestAnUnknownRunnerOrTargetIsRefused(t *testing.T) {
	f := newFixture(t)
	for component, want := range map[android.ComponentName]string{
		{Package: "absent", Class: "Runner"}: "Unable to find instrumentation info",
		{Package: "tests", Class: "Absent"}:  "Unable to find instrumentation info",
		{Package: "tests", Class: "Orphan"}:  "Unable to find instrumentation target package: absent",
	} {
		if err := f.Start(ipc.Instrument{Run: ipc.TestRun{Runner: component}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the start of %s gave %v, want %q", component, err, want)
		}
	}
}

// fixture is a manager whose apps and watcher record what they are sent.
type fixture struct {
	*Manager
	t          *testing.T
	packages   fakePackages
	binder     *binder.Process
	watcher    *binder.Stub
	deathLinks map[binder.Binder]func()
	calls      []string
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, binder: binder.Open("unused", 1), deathLinks: map[binder.Binder]func(){}}
	f.Manager = New(f.newProcessList())
	return f
}

func (f *fixture) link(object binder.Binder, died func()) (func(), error) {
	f.deathLinks[object] = died
	return func() { delete(f.deathLinks, object) }, nil
}

func (f *fixture) newThread(string) *binder.Stub {
	thread := f.binder.NewStub(ipc.IApplicationThread)
	ipc.BindApplication.Handle(thread, func(context.Context, ipc.Bind) {})
	ipc.ScheduleTestRun.Handle(thread, func(_ context.Context, run ipc.TestRun) { f.calls = append(f.calls, fmt.Sprint("run ", run.Number)) })
	return thread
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

// want checks what the apps and the watcher have been sent since the previous check.
func (f *fixture) want(calls ...string) {
	f.t.Helper()
	if !slices.Equal(f.calls, calls) {
		f.t.Fatalf("the calls are %q, want %q", f.calls, calls)
	}
	f.calls = nil
}

func (f *fixture) newProcessList() *procs.Manager {
	return procs.New(procs.Env{
		Now: func() time.Duration { return time.Second }, Log: discardLog{}, Observe: func(android.Event) {},
		Packages: f.packages, Zygote: idleZygote{}, Link: f.link,
	})
}

type discardLog struct{}

func (discardLog) Print(android.LogPriority, string) {}
func (discardLog) Event(string, ...string)           {}

// idleZygote never answers: a process starts when the test attaches it.
type idleZygote struct{ system.Processes }

func (idleZygote) Start(system.ProcessSpec, func(int, error), func()) {}

// fakePackages has the packages "target" and "tests".
type fakePackages struct{ system.Packages }

func (fakePackages) App(pkg string) *ipc.LoadedApp {
	i := slices.Index([]string{"target", "tests"}, pkg)
	if i < 0 {
		return nil
	}
	return &ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: pkg, UID: android.FirstAppUID + i, Application: android.Application{Process: pkg}}}
}

func (fakePackages) Manifest(string) *android.Package {
	return &android.Package{Instrumentations: []android.Instrumentation{
		{Name: runner, TargetPackage: "target"},
		{Name: android.ComponentName{Package: "tests", Class: "Orphan"}, TargetPackage: "absent"},
	}}
}

func (fakePackages) ProvidersIn(string, int) []android.Provider { return nil }
func (fakePackages) SetStopped(string, bool)                    {}
