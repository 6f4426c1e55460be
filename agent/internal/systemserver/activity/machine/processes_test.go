//go:build linux

package machine

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

const remote = taskcases.Package + ":remote"

// wantScores checks which processes live, and what the kernel was told of them.
func (w *world) wantScores(want map[string]int) {
	w.t.Helper()
	w.wait(time.Second)
	got := map[string]int{}
	for _, a := range w.apps {
		got[a.name] = a.score
	}
	if !maps.Equal(got, want) {
		w.t.Fatalf("the scores are %v, want %v", got, want)
	}
}

func (w *world) deaths(reason android.DeathReason) (processes []string) {
	for _, e := range w.events {
		if e.Death != nil && e.Death.Reason == reason {
			processes = append(processes, e.Death.Process)
		}
	}
	return processes
}

func TestOOMScores(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap other.Main", "shell Remote", "start Glass")
	w.wantScores(map[string]int{taskcases.Package: 0, remote: 100, android.LauncherPackage: 600, taskcases.OtherPackage: 700})
	w.play(t, "start B", "home")
	w.wantScores(map[string]int{android.LauncherPackage: 0, taskcases.Package: 700, remote: 900, taskcases.OtherPackage: 901})
}

func TestTheCachedLimitKillsTheLeastRecentlyUsed(t *testing.T) {
	w := ownWorld(t)
	w.procs.MaxCached = 4
	for i, activity := range w.packages.addApps(t, 8) {
		w.launch(ipc.StarterCaller, android.Intent{Component: activity})
		if i < 3 {
			w.play(t, "back")
		}
	}
	if got := w.deaths(android.DeathCachedLimit); !slices.Equal(got, []string{"org.lab.app0", "org.lab.app3"}) {
		t.Errorf("the limit killed %q", got)
	}
	w.wantLog("Killing 102:org.lab.app0/u0a3 (adj 902): empty #3", "am_kill: [0,102,org.lab.app0,902,empty #3]",
		"am_proc_died: [0,102,org.lab.app0,902,18]",
		"am_kill: [0,105,org.lab.app3,902,cached #3]", "am_proc_died: [0,105,org.lab.app3,902,15]")
}

func TestMemoryPressureKillsByScoreAndSparesWhatShows(t *testing.T) {
	w := ownWorld(t)
	w.procs.MemoryLimit = 1000
	for _, activity := range w.packages.addApps(t, 4) {
		w.launch(ipc.StarterCaller, android.Intent{Component: activity})
		w.app(activity.Package).memory = 200
	}
	w.wait(time.Second)
	w.wantScores(map[string]int{"org.lab.app3": 0, android.LauncherPackage: 600, "org.lab.app2": 700, "org.lab.app1": 900})

	w.play(t, "shell A")
	w.app(taskcases.Package).memory = 990
	w.callbacks = nil
	w.wantScores(map[string]int{taskcases.Package: 0})
	want := []string{"org.lab.app0", "org.lab.app1", "org.lab.app2", "org.lab.app3", android.LauncherPackage}
	if got := w.deaths(android.DeathLowMemory); !slices.Equal(got, want) {
		t.Errorf("the order of kills is %q", got)
	}
	w.wantCallbacks("org.lab.stacks.onLowMemory")
}

func TestWhatOutlivesItsProcess(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start B", "start Glass")
	w.kill(taskcases.Package)
	w.wantTasks("A:RESUMED | home")
	w.wantLog("Process org.lab.stacks (pid 102) has died: fore TOP", "am_proc_died: [0,102,org.lab.stacks,0,2]")
	if _, in := w.top(); in.restored["by"] != "A" {
		t.Errorf("A came back with %v", in.restored)
	}

	w.play(t, "start Stateless")
	w.kill(taskcases.Package)
	w.wantTasks("Stateless:RESUMED A:DESTROYED | home")
}

func TestAnActivityThatKillsItsProcessIsNotRestartedForEver(t *testing.T) {
	w := ownWorld(t)
	w.on("Stateless.onCreate", exit)
	w.wantResult(w.play(t, "shell Stateless"), android.LaunchDied, "")
	w.wantTasks("home:RESUMED")
}

func TestACrashFinishesTheTopOfEachTaskInTheProcess(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start B", "start Away NEW_TASK", "home")
	w.do(func() { w.procs.ScheduleCrash(taskcases.Package) })
	w.wantTasks("home:RESUMED | A:DESTROYED")

	// The activity that has just started the crashing one goes too.
	w.play(t, "tap A", "start C")
	w.on("Remote.onCreate", crash)
	w.play(t, "start Remote")
	w.wantTasks("A:RESUMED | home")
	w.wantLog("  Force finishing activity org.lab.stacks/.Remote", "  Force finishing activity org.lab.stacks/.C")
}

func TestACrashLoopStopsBackgroundStartsUntilTheUserReturns(t *testing.T) {
	w := ownWorld(t)
	startAndCrash := func() (started bool) {
		w.do(func() {
			started = w.procs.Start(w.packages.App(taskcases.Package), taskcases.Package, procs.Purpose{Kind: "broadcast", Background: true}) != nil
		})
		w.do(func() { w.procs.ScheduleCrash(taskcases.Package) })
		return started
	}
	w.play(t, "tap A", "start B", "home")
	startAndCrash()
	w.wait(61 * time.Second)
	if first, second := startAndCrash(), startAndCrash(); !first || !second {
		t.Fatal("crashes a minute apart made a loop")
	}
	w.wantLog("Process org.lab.stacks has crashed too many times: killing!")
	if startAndCrash() {
		t.Fatal("a bad process was started in the background")
	}
	w.wantResult(w.play(t, "tap A"), android.LaunchOK, "")
	w.kill(taskcases.Package)
	if !startAndCrash() {
		t.Fatal("the user's start did not clear the mark")
	}
}

func TestForceStop(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap other.Main", "start B", "tap A", "start Remote", "start other.Viewer")
	w.do(func() { w.procs.ForceStop(taskcases.Package, "from pid 7") })
	w.wantTasks("home:RESUMED | other.Main")
	w.wantLog("Force stopping org.lab.stacks appid=10002 user=0: from pid 7")
	if got := w.deaths(android.DeathForceStop); !slices.Equal(got, []string{taskcases.Package, remote}) {
		t.Errorf("force-stop ended %q", got)
	}
}

func TestKillBackgroundSparesWhatTheUserWouldMiss(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Remote")
	w.do(func() { w.procs.KillBackground(taskcases.Package) })
	w.wantTasks("Remote:RESUMED A:DESTROYED | home")
}

func TestHomeComesBackWithoutSpinning(t *testing.T) {
	w := ownWorld(t)
	w.kill(android.LauncherPackage)
	w.wantTasks("home:RESUMED")

	w.on("Launcher.onCreate", crash)
	w.kill(android.LauncherPackage)
	w.wait(10 * time.Second)
	if crashes := len(w.deaths(android.DeathCrash)); crashes < 5 || crashes > 15 {
		t.Errorf("home crashed %d times in 10 s", crashes)
	}
	w.onCallback = nil
	w.wait(2 * time.Second)
	w.wantTasks("home:RESUMED")
}

func TestOnlyTheProcessThatWasStartedCanAttach(t *testing.T) {
	w := ownWorld(t)
	var p *procs.Process
	w.event(func() { p = w.procs.Start(w.packages.App(taskcases.Package), "awaited", procs.Purpose{}) })
	a, other := w.app("awaited"), w.app(android.LauncherPackage)
	a.work()
	for _, caller := range []binder.Caller{other.Caller, {PID: other.PID, UID: a.UID}, {PID: a.PID, UID: other.UID}} {
		w.procs.Attach(caller, ipc.Attach{Thread: other.thread, Seq: 2})
		if p.Attached() {
			t.Fatalf("%+v attached in the place of %+v", caller, a.Caller)
		}
	}
	w.do(func() {})
	if !p.Attached() {
		t.Error("the process itself could not attach")
	}
}
