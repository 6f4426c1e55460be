//go:build linux

package providers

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

var (
	shell    = binder.Caller{PID: 9, UID: android.ShellUID}
	provider = android.ComponentName{Package: "host", Class: "Provider"}
)

// get asks for an authority. The answer is recorded as a call.
func (f *fixture) get(caller binder.Caller, authority string) {
	f.Get(caller, authority, func(object binder.Binder, err error) {
		if err != nil {
			f.calls = append(f.calls, err.Error())
		} else {
			f.calls = append(f.calls, fmt.Sprint("found ", object != nil))
		}
	})
}

func (f *fixture) publish(caller binder.Caller) {
	f.Publish(caller, []ipc.PublishedProvider{{Component: provider, Binder: f.binder.NewStub(ipc.IContentProvider)}})
}

func TestCallersWaitUntilTheProvidersOwnProcessPublishes(t *testing.T) {
	f := newFixture(t)
	client := f.run("client")
	f.get(shell, "data")
	f.get(client, "data")
	f.publish(client)
	host := f.attach("host")
	f.want("install")
	f.publish(host)
	f.want("found true", "found true")
	f.advance(time.Hour)
	f.get(client, "data")
	f.get(client, "absent")
	f.want("found true", "found false")
}

func TestAProcessThatDoesNotPublishIsKilled(t *testing.T) {
	f := newFixture(t)
	f.run("host")
	f.get(shell, "data")
	f.advance(10*time.Second - 1)
	f.want("install")
	f.advance(1)
	f.want(binder.Errorf(binder.IllegalState, "host ended before it published host/Provider: timeout publishing content providers").Error())
	f.get(shell, "data")
	f.publish(f.attach("host"))
	f.want("install", "found true")
}

func TestAProviderIsAsImportantAsItsClients(t *testing.T) {
	f := newFixture(t)
	f.publish(f.run("host"))
	client := f.run("client")
	f.process("client").Instrumented = true // which ranks it as foreground
	for _, c := range []struct {
		event  func()
		reason string
	}{
		{func() { f.get(shell, "data"); f.get(shell, "data") }, "ext-provider"},
		{func() { f.Release(shell, "data") }, "ext-provider"},
		{func() { f.Release(shell, "data") }, "cch-empty"},
		{func() { f.get(client, "data") }, "provider"},
		{func() { f.procs.Kill(f.process("client"), android.DeathKilled, "test") }, "cch-empty"},
	} {
		c.event()
		f.procs.Rank()
		if got := f.process("host").Reason; got != c.reason {
			t.Fatalf("the host is ranked as %q, want %q", got, c.reason)
		}
	}
}

func TestACallerNeedsTheReadOrTheWritePermission(t *testing.T) {
	for _, c := range []struct {
		exported          bool
		read, write, want string
	}{
		{true, "held", "w", "found true"},
		{true, "r", "held", "found true"},
		{true, "r", "w", "requires r or w"},
		{true, "r", "r", "requires r"},
		{false, "held", "held", "not exported from uid 10000"},
	} {
		f := newFixture(t)
		f.packages.info.Exported, f.packages.info.ReadPermission, f.packages.info.WritePermission = c.exported, c.read, c.write
		f.publish(f.run("host"))
		f.get(shell, "data")
		if len(f.calls) != 1 || !strings.HasSuffix(f.calls[0], c.want) {
			t.Errorf("for %+v the answers are %q", c, f.calls)
		}
	}
}

// fixture is a manager with a fake clock, whose apps record what they are sent.
type fixture struct {
	*Manager
	t        *testing.T
	packages *fakePackages
	binder   *binder.Process
	now      time.Duration
	calls    []string
}

func newFixture(t *testing.T) *fixture {
	info := android.Provider{Component: android.Component{Name: provider, Process: "host", Exported: true}, Authorities: []string{"data"}}
	f := &fixture{t: t, packages: &fakePackages{info: info}, binder: binder.Open("unused", 1), now: time.Second}
	f.Manager = New(f.newProcessList())
	return f
}

func (f *fixture) newThread(string) *binder.Stub {
	thread := f.binder.NewStub(ipc.IApplicationThread)
	ipc.BindApplication.Handle(thread, func(context.Context, ipc.Bind) {})
	ipc.ScheduleInstallProvider.Handle(thread, func(context.Context, ipc.ProviderInstall) { f.calls = append(f.calls, "install") })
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

// fakePackages has the packages "host", with one provider, and "client". Every uid holds the permission "held".
type fakePackages struct {
	system.Packages
	info android.Provider
}

func (*fakePackages) App(pkg string) *ipc.LoadedApp {
	uid := android.FirstAppUID + slices.Index([]string{"host", "client"}, pkg)
	return &ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: pkg, UID: uid}}
}

func (p *fakePackages) ResolveProvider(authority string) *android.Provider {
	if authority != "data" {
		return nil
	}
	return &p.info
}

func (p *fakePackages) ProvidersIn(process string, _ int) []android.Provider {
	if process != "host" {
		return nil
	}
	return []android.Provider{p.info}
}

func (*fakePackages) HasPermission(_ int, permission string) bool { return permission == "held" }
func (*fakePackages) SetStopped(string, bool)                     {}
