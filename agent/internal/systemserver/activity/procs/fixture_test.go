//go:build linux

package procs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// fixture is a process list with a fake clock, zygote and component manager.
type fixture struct {
	*Manager
	t      *testing.T
	binder *binder.Process
	now    time.Duration
	zygote *fakeZygote
	apps   fakePackages
	// priorities are the scores that the component manager asks for, by process name.
	priorities map[string]int
	// withActivities lists the processes that have activities.
	withActivities []string
	memory         map[int]int64
	deathLinks     map[binder.Binder]func()
	binds          []ipc.Bind
	// calls has what the component manager, the zygote and the apps were told, in order.
	calls  []string
	log    []string
	events []android.Event
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{
		t: t, binder: binder.Open("unused", 1), now: time.Second, apps: fakePackages{apps: map[string]*ipc.LoadedApp{}, stopped: map[string]bool{}},
		priorities: map[string]int{}, deathLinks: map[binder.Binder]func(){},
	}
	f.zygote = &fakeZygote{f: f, started: map[uint64]func(int, error){}, exited: map[uint64]func(){}}
	f.Manager = New(Env{
		Now: func() time.Duration { return f.now }, Log: f, Packages: f.apps, Zygote: f.zygote, Link: f.link,
		Observe:   func(e android.Event) { f.events = append(f.events, e) },
		MaxCached: DefaultMaxCached, HeapLimit: "192m", LargeHeapLimit: "512m", MemoryUse: func() map[int]int64 { return f.memory },
	})
	f.AddComponentManager(fakeComponents{f})
	return f
}

func (f *fixture) Print(_ android.LogPriority, message string) { f.log = append(f.log, message) }
func (f *fixture) Event(string, ...string)                     {}
func (f *fixture) note(format string, args ...any) {
	f.calls = append(f.calls, fmt.Sprintf(format, args...))
}

func (f *fixture) link(thread binder.Binder, died func()) (func(), error) {
	f.deathLinks[thread] = died
	return func() { delete(f.deathLinks, thread) }, nil
}

// app installs a package if need be, and returns it.
func (f *fixture) app(pkg string) *ipc.LoadedApp {
	if f.apps.apps[pkg] == nil {
		app := android.InstalledApp{Package: pkg, UID: android.FirstAppUID + len(f.apps.apps)}
		app.Application.Process = pkg
		f.apps.apps[pkg] = &ipc.LoadedApp{InstalledApp: app}
	}
	return f.apps.apps[pkg]
}

// request asks for a process, such as "a" or "a:remote", of the package that its name starts with.
func (f *fixture) request(name string) *Process {
	pkg, _, _ := strings.Cut(name, ":")
	return f.Start(f.app(pkg), name, Purpose{Kind: "test"})
}

func pidFor(p *Process) int { return 100 + int(p.Seq) }

func callerOf(p *Process) binder.Caller { return binder.Caller{PID: pidFor(p), UID: p.App.UID} }

func (f *fixture) newThread(name string) *binder.Stub {
	thread := f.binder.NewStub(ipc.IApplicationThread)
	ipc.BindApplication.Handle(thread, func(_ context.Context, bind ipc.Bind) { f.binds = append(f.binds, bind) })
	ipc.ScheduleCrash.Handle(thread, func(context.Context, string) { f.note("crash %s", name) })
	ipc.ScheduleLowMemory.Handle(thread, func(context.Context, ipc.None) { f.note("lowMemory %s", name) })
	ipc.ScheduleConfiguration.Handle(thread, func(_ context.Context, c android.Configuration) { f.note("configure %s %d", name, c.Width) })
	return thread
}

// run starts a process, and takes it as far as bindApplication.
func (f *fixture) run(name string) *Process {
	p := f.request(name)
	f.zygote.started[p.Seq](pidFor(p), nil)
	f.Attach(callerOf(p), ipc.Attach{Seq: p.Seq, Thread: f.newThread(name), Source: android.ForkPool})
	f.calls = nil
	return p
}

func (f *fixture) advance(d time.Duration) {
	f.now += d
	for fired := true; fired; {
		fired = f.FireTimer()
	}
}

// wantCalls checks the calls since the previous check.
func (f *fixture) wantCalls(want ...string) {
	f.t.Helper()
	if !slices.Equal(f.calls, want) {
		f.t.Fatalf("the calls are %q, want %q", f.calls, want)
	}
	f.calls = nil
}

var errNoMemory = errors.New("out of memory")

// fakeZygote keeps each start's callbacks by start number, for the test to call.
type fakeZygote struct {
	f       *fixture
	started map[uint64]func(int, error)
	exited  map[uint64]func()
}

func (z *fakeZygote) Start(spec system.ProcessSpec, started func(int, error), exited func()) {
	z.f.note("fork %s", spec.Name)
	z.started[spec.Seq], z.exited[spec.Seq] = started, exited
}

func (z *fakeZygote) Kill(pid int)                       { z.f.note("kill %d", pid) }
func (z *fakeZygote) SetOOMScores(scores []ipc.OOMScore) { z.f.note("scores %v", scores) }
func (z *fakeZygote) Refill(func())                      { z.f.note("refill") }

type fakeComponents struct{ f *fixture }

func (c fakeComponents) Attached(p *Process)               { c.f.note("attached %s", p.Name) }
func (c fakeComponents) Died(p *Process)                   { c.f.note("died %s %s", p.Name, p.Death) }
func (c fakeComponents) ForceStopped(pkg string)           { c.f.note("forceStopped %s", pkg) }
func (c fakeComponents) PackageChanged(action, pkg string) { c.f.note("%s %s", action, pkg) }

func (c fakeComponents) Rank() {
	for _, p := range c.f.All() {
		p.HasActivities = slices.Contains(c.f.withActivities, p.Name)
		if adj, wanted := c.f.priorities[p.Name]; wanted {
			c.f.RaisePriority(p, adj, "test")
		}
	}
}

// fakePackages grants every uid the permission "held", and no other.
type fakePackages struct {
	system.Packages
	apps    map[string]*ipc.LoadedApp
	stopped map[string]bool
}

func (p fakePackages) App(pkg string) *ipc.LoadedApp             { return p.apps[pkg] }
func (p fakePackages) SetStopped(pkg string, stopped bool)       { p.stopped[pkg] = stopped }
func (fakePackages) ProvidersIn(string, int) []android.Provider  { return nil }
func (fakePackages) HasPermission(_ int, permission string) bool { return permission == "held" }
