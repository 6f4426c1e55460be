//go:build linux

package procs

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func died(name string, reason android.DeathReason) string {
	return fmt.Sprintf("died %s %s", name, reason)
}

func TestAStartForksOnceAndBindsAtAttach(t *testing.T) {
	for _, attachFirst := range []bool{false, true} {
		f := newFixture(t)
		f.app("a").Application.LargeHeap = true
		p := f.request("a")
		if again := f.request("a"); again != p {
			t.Fatal("a second start made a second process")
		}
		f.RefillPool()
		f.wantCalls("fork a")
		f.advance(3 * time.Millisecond)
		if !attachFirst {
			f.zygote.started[p.Seq](101, nil)
		}
		f.Attach(callerOf(p), ipc.Attach{Seq: p.Seq, Thread: f.newThread("a"), Source: android.ForkPool})
		if attachFirst {
			f.zygote.started[p.Seq](101, nil)
		}
		f.RefillPool()
		f.RefillPool()
		f.advance(time.Hour)
		f.wantCalls("attached a", "refill")
		if f.Caller(callerOf(p)) != p || len(f.binds) != 1 || f.binds[0].HeapLimit != "512m" {
			t.Errorf("the process is %+v, and was bound with %+v", p, f.binds)
		}
		if want := (android.Fork{Source: android.ForkPool, Duration: 3 * time.Millisecond}); len(f.events) != 1 || *f.events[0].Fork != want {
			t.Errorf("the events are %+v, want one fork %+v", f.events, want)
		}
	}
}

func TestAnAttachMustMatchItsStart(t *testing.T) {
	for name, spoil := range map[string]func(*binder.Caller, *ipc.Attach){
		"another uid":          func(c *binder.Caller, _ *ipc.Attach) { c.UID++ },
		"another pid":          func(c *binder.Caller, _ *ipc.Attach) { c.PID++ },
		"another start number": func(_ *binder.Caller, a *ipc.Attach) { a.Seq++ },
		"no thread":            func(_ *binder.Caller, a *ipc.Attach) { a.Thread = nil },
	} {
		f := newFixture(t)
		p := f.request("a")
		f.zygote.started[p.Seq](101, nil)
		caller, attach := callerOf(p), ipc.Attach{Seq: p.Seq, Thread: f.newThread("a")}
		spoil(&caller, &attach)
		f.Attach(caller, attach)
		if p.Attached() || !strings.HasPrefix(f.log[len(f.log)-1], "No pending application record") {
			t.Errorf("%s: attached is %t, and the log %q", name, p.Attached(), f.log)
		}
	}
}

func TestAStartThatGoesWrongEndsInOneDeath(t *testing.T) {
	for _, c := range []struct {
		name   string
		happen func(*fixture, *Process)
		want   []string
	}{
		{"the zygote fails", func(f *fixture, p *Process) { f.zygote.started[p.Seq](0, errNoMemory) }, []string{died("a", android.DeathKilled)}},
		{"no attach", func(f *fixture, p *Process) {
			f.zygote.started[p.Seq](101, nil)
			f.advance(10 * time.Second)
			f.zygote.exited[p.Seq]()
		}, []string{"kill 101", died("a", android.DeathStartTimeout)}},
		{"an exit before the attach", func(f *fixture, p *Process) {
			f.zygote.started[p.Seq](101, nil)
			f.zygote.exited[p.Seq]()
		}, []string{died("a", android.DeathKilled)}},
		{"a kill before the zygote's answer", func(f *fixture, p *Process) {
			f.Kill(p, android.DeathForceStop, "test")
			f.zygote.started[p.Seq](101, nil)
			f.zygote.exited[p.Seq]()
		}, []string{died("a", android.DeathForceStop), "kill 101"}},
		{"another process attached", func(f *fixture, p *Process) {
			f.Attach(callerOf(p), ipc.Attach{Seq: p.Seq, Thread: f.newThread("a")})
			f.zygote.started[p.Seq](555, nil)
			f.zygote.exited[p.Seq]()
		}, []string{"attached a", "kill 555", died("a", android.DeathKilled)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t)
			p := f.request("a")
			f.wantCalls("fork a")
			c.happen(f, p)
			f.wantCalls(c.want...)
			if _, timerSet := f.NextDeadline(); timerSet || f.Dying("") || len(f.All()) != 0 {
				t.Errorf("something is left: timer %t, dying %t, live %v", timerSet, f.Dying(""), f.All())
			}
		})
	}
}

func TestAClosedConnectionIsADeath(t *testing.T) {
	f := newFixture(t)
	p := f.run("a")
	f.deathLinks[p.Thread]()
	f.wantCalls("kill 101", died("a", android.DeathKilled))
	if !f.Dying("a") || f.Dying("b") || f.Caller(callerOf(p)) != nil || f.FindBySeq(p.Seq) != nil {
		t.Error("before its exit, the process is not only dying")
	}
	f.zygote.exited[p.Seq]()
	f.wantCalls()
	if f.Dying("a") {
		t.Error("the process is still dying after its exit")
	}
}

func TestAFailedCallEndsTheProcessLater(t *testing.T) {
	f := newFixture(t)
	a, b := f.run("a"), f.run("b")
	if !f.CheckSend(a, nil) || f.CheckSend(b, binder.ErrBufferFull) || b.Dead() {
		t.Fatal("CheckSend misreported a call, or ended the process at once")
	}
	f.RemoveUnreachable()
	f.wantCalls("kill 102", died("b", android.DeathKilled))
	if !strings.HasPrefix(b.Cause, "failed to deliver a call") {
		t.Errorf("the cause is %q", b.Cause)
	}
}

func TestForceStopEndsEveryProcessThatThePackageRanIn(t *testing.T) {
	f := newFixture(t)
	f.run("a")
	host := f.run("b")
	f.run("b:other")
	f.app("a").UID = host.App.UID
	if f.Start(f.app("a"), "b", Purpose{}) != host || host.AppToLoad(f.app("a")) == nil || host.AppToLoad(host.App) != nil {
		t.Fatal("a package with the same uid did not join the process as a second app")
	}
	f.ForceStop("a", "test")
	f.wantCalls("forceStopped a", "kill 101", died("a", android.DeathForceStop), "kill 102", died("b", android.DeathForceStop))
	if !f.apps.stopped["a"] {
		t.Error("the package is not marked as stopped")
	}
	f.ForceStop("absent", "test")
	f.wantCalls("forceStopped absent")
}

func TestACrashLoopRulesOutBackgroundStarts(t *testing.T) {
	f := newFixture(t)
	crash := func() *Process {
		p := f.Start(f.app("a"), "a", Purpose{Background: true})
		if p != nil {
			f.Crashed(p, ipc.Crash{Message: strings.Repeat("x", 2*maxCauseLength)})
		}
		return p
	}
	if p := crash(); p.Bad || len(p.Cause) != maxCauseLength {
		t.Fatalf("after one crash, bad is %t and the cause has %d bytes", p.Bad, len(p.Cause))
	}
	f.advance(time.Minute)
	if crash().Bad || !crash().Bad {
		t.Fatal("only a crash within a minute of the last should be bad")
	}
	if crash() != nil {
		t.Fatal("a bad process was started in the background")
	}
	if f.request("a") == nil || crash().Bad {
		t.Fatal("a start by the user did not clear the crash history")
	}
}

func TestACrashedProcessIsKilledUnlessItExits(t *testing.T) {
	f := newFixture(t)
	a, b := f.run("a"), f.run("b")
	f.Crashed(a, ipc.Crash{})
	f.Crashed(b, ipc.Crash{})
	f.zygote.exited[a.Seq]()
	f.advance(crashExitTimeout)
	f.wantCalls(died("a", android.DeathCrash), died("b", android.DeathCrash), "kill 102")
}

func TestScheduleCrashPrefersTheMainProcess(t *testing.T) {
	f := newFixture(t)
	f.run("a:remote")
	f.ScheduleCrash("a")
	f.wantCalls("crash a:remote")
	f.run("a")
	if !f.ScheduleCrash("a") || f.ScheduleCrash("b") {
		t.Error("ScheduleCrash misreported whether a process runs")
	}
	f.wantCalls("crash a")
}

func TestRankOrdersProcesses(t *testing.T) {
	f := newFixture(t)
	f.app("system").System, f.app("system").Application.Persistent = true, true
	for _, name := range []string{"old", "visible", "system", "recent"} {
		f.run(name)
	}
	f.run("tested").Instrumented = true
	f.request("unforked")
	f.priorities["visible"], f.withActivities = AdjVisible, []string{"old"}
	var got []string
	for _, p := range f.Snapshot() {
		got = append(got, fmt.Sprint(p.Name, " ", p.OOMAdj, " ", p.Reason))
	}
	const want = "system -800 fixed, tested 0 instrumentation, visible 100 test, recent 900 cch-empty, old 901 cch-act"
	if strings.Join(got, ", ") != want {
		t.Errorf("the processes are %q, want %s", got, want)
	}
}

func TestEmptyProcessesHaveHalfOfTheCachedLimit(t *testing.T) {
	f := newFixture(t)
	f.MaxCached, f.withActivities = 3, []string{"a", "b", "c"}
	first := f.run("a")
	for _, name := range []string{"b", "c", "d", "e"} {
		f.run(name)
	}
	f.MarkUsed(first)
	f.RankAndTrim()
	f.wantCalls("kill 104", died("d", android.DeathCachedLimit), "kill 102", died("b", android.DeathCachedLimit))
}

func TestKillBackground(t *testing.T) {
	f := newFixture(t)
	for _, name := range []string{"a", "a:service", "b", "c"} {
		f.run(name)
	}
	f.priorities = map[string]int{"a": AdjPerceptible, "a:service": AdjService, "b": AdjService}
	f.KillBackground("a")
	f.wantCalls("kill 102", died("a:service", android.DeathKilled))
	f.KillBackground("")
	f.wantCalls("kill 104", died("c", android.DeathKilled))
}

func TestOnlyChangedScoresAreWrittenAndNeverDuringALaunch(t *testing.T) {
	f := newFixture(t)
	f.run("a")
	f.run("b")
	f.RankAndTrim()
	f.Launching = true
	f.advance(housekeepingDelay)
	f.wantCalls()
	f.Launching = false
	for _, want := range []string{"scores [{101 901} {102 900}]", "scores [{101 100}]"} {
		f.RankAndTrim()
		f.advance(housekeepingDelay)
		f.wantCalls(want)
		f.priorities["a"] = AdjVisible
	}
	f.RankAndTrim()
	if _, timerSet := f.NextDeadline(); timerSet {
		t.Error("an idle device has a timer")
	}
}

func TestMemoryPressureKillsFromTheLeastImportant(t *testing.T) {
	for visibleUse, want := range map[int64][]string{
		550: nil,
		600: {"kill 103", died("cached", android.DeathLowMemory)},
		700: {"kill 103", died("cached", android.DeathLowMemory), "lowMemory visible", "lowMemory service"},
		990: {"kill 103", died("cached", android.DeathLowMemory), "kill 102", died("service", android.DeathLowMemory), "lowMemory visible"},
	} {
		f := newFixture(t)
		f.MemoryLimit, f.priorities = 1000, map[string]int{"visible": AdjVisible, "service": AdjService}
		visible := f.run("visible")
		f.run("service")
		f.run("cached")
		f.Housekeep()
		f.calls, f.memory = nil, map[int]int64{101: visibleUse, 102: 100, 103: 100}
		for range 2 { // the second measurement must change nothing
			f.Caller(callerOf(visible))
			f.Housekeep()
		}
		f.wantCalls(want...)
	}
}

func TestANewConfigurationGoesToAttachedProcessesOnce(t *testing.T) {
	f := newFixture(t)
	f.request("starting")
	f.run("a")
	f.SetConfiguration(android.Configuration{Width: 720})
	f.SetConfiguration(android.Configuration{Width: 720})
	f.wantCalls("configure a 720")
}

func TestPermissionDenial(t *testing.T) {
	f := newFixture(t)
	app, owner := callerOf(f.run("a")), android.FirstAppUID+7
	for _, c := range []struct {
		caller    binder.Caller
		component android.Component
		want      string
	}{
		{binder.Caller{UID: android.RootUID}, android.Component{}, ""},
		{binder.Caller{UID: owner}, android.Component{Permission: "other"}, ""},
		{app, android.Component{Exported: true, Permission: "held"}, ""},
		{app, android.Component{Exported: true, Permission: "other"}, "from ProcessRecord{1 101:a/u0a0} (pid=101, uid=10000) requires other"},
		{binder.Caller{PID: 9, UID: android.ShellUID}, android.Component{}, "from null (pid=9, uid=2000) not exported from uid 10007"},
	} {
		if got := f.PermissionDenial(c.caller, owner, &c.component); got != c.want {
			t.Errorf("for %+v and %+v the denial is %q, want %q", c.caller, c.component, got, c.want)
		}
	}
}
