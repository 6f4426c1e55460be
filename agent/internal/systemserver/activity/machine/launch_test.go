//go:build linux

package machine

import (
	"errors"
	"flag"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

var soak = flag.Int("launches", 20000, "how many launches TestNothingGrows makes")

func TestLaunchStatesAndPhases(t *testing.T) {
	w := ownWorld(t)
	for _, c := range []struct {
		before []string
		state  android.LaunchState
		phases string
	}{
		{nil, android.Cold, "resolve pause fork attach bind_application create resume add_window first_frame"},
		{[]string{"back"}, android.Warm, "resolve pause create resume add_window first_frame"},
		{[]string{"home"}, android.Hot, "resolve pause resume first_frame"},
	} {
		w.play(t, c.before...)
		l := w.play(t, "tap A")
		var phases []string
		for _, phase := range l.Phases {
			phases = append(phases, phase.Name)
		}
		if got := strings.Join(phases, " "); l.Result != android.LaunchOK || l.State != c.state || got != c.phases {
			t.Errorf("a %s launch ended %s as %s, through %s", c.state, l.Result, l.State, got)
		}
		if forked := l.Fork.Source != ""; forked != (c.state == android.Cold) {
			t.Errorf("a %s launch has fork %+v", c.state, l.Fork)
		}
	}
}

func TestALaunchIsLoggedAsAndroidLogsIt(t *testing.T) {
	w := ownWorld(t)
	w.on("A.onCreate", func(*fakeApp, *instance) { w.now += 1018 * time.Millisecond })
	w.play(t, "tap A")
	w.wantLog(
		"START u0 {act=android.intent.action.MAIN cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=org.lab.stacks/.A} from uid 10000",
		"am_create_task: [0,2]",
		"am_create_activity: [0,2,2,org.lab.stacks/.A,android.intent.action.MAIN,NULL,NULL,270532608]",
		"am_pause_activity: [0,1,org.lab.launcher/.Launcher,userLeaving=true]",
		"Start proc 102:org.lab.stacks/u0a2 for activity org.lab.stacks/.A",
		"am_proc_start: [0,102,10002,org.lab.stacks,activity,org.lab.stacks/.A]",
		"am_proc_bound: [0,102,org.lab.stacks]",
		"am_restart_activity: [0,2,2,org.lab.stacks/.A]",
		"Displayed org.lab.stacks/.A: +1s18ms",
		"am_activity_launch_time: [0,2,org.lab.stacks/.A,1018,1018]",
		"am_stop_activity: [0,1,org.lab.launcher/.Launcher]",
	)
	w.clearRecords()
	w.play(t, "home", "tap A")
	if slices.ContainsFunc(w.log, func(line string) bool { return strings.HasPrefix(line, "Displayed") }) {
		t.Errorf("a hot launch was logged as displayed: %q", w.log)
	}
}

func TestALaunchFollowsASplashScreen(t *testing.T) {
	for _, finishFirst := range []bool{false, true} {
		w := ownWorld(t)
		w.on("A.onCreate", func(a *fakeApp, in *instance) {
			w.now += time.Second
			if finishFirst {
				a.finish(in, ipc.Finish{})
			}
			a.start(ipc.Start{Intent: android.Intent{Component: taskcases.Component("B")}, Source: in.token, RequestCode: ipc.NoRequest})
			a.finish(in, ipc.Finish{})
		})
		l := w.play(t, "tap A")
		if l.Result != android.LaunchOK || l.Component != taskcases.Component("B") || l.State != android.Cold {
			t.Errorf("the launch ended as %+v", l)
		}
		w.wantLog("Displayed org.lab.stacks/.B: +0ms (total +1s0ms)")
		l = w.play(t, "tap A")
		if l.Code != android.StartTaskToFront {
			t.Errorf("the icon did not find the task: %+v", l)
		}
	}
}

func TestAFailedLaunchSaysWhyAndTheNextWorks(t *testing.T) {
	newest := func(w *world) *fakeApp { return w.apps[len(w.apps)-1] }
	beforeAttach := func(act func(*fakeApp, *instance)) func(*world) {
		return func(w *world) {
			for w.app(taskcases.Package) == nil {
				w.busy()[0].work()
			}
			act(newest(w), nil)
		}
	}
	for name, c := range map[string]struct {
		fault  func(*world)
		result android.LaunchResult
		reason string
		after  time.Duration
	}{
		"no fork":    {func(w *world) { w.spawnError = errors.New("no pids") }, android.LaunchFailed, "the zygote could not start it: no pids", 0},
		"no attach":  {beforeAttach(hang), android.LaunchTimeout, "start timeout", 10 * time.Second},
		"early exit": {beforeAttach(exit), android.LaunchDied, "exited or was killed", 0},
		"hang": {
			func(w *world) { w.on("A.onCreate", hang) },
			android.LaunchTimeout, "did not resume org.lab.stacks/.A within 10s", 10 * time.Second,
		},
		"crash": {func(w *world) { w.on("A.onResume", crash) }, android.LaunchCrashed, "crashed: boom", 0},
		"finish": {
			func(w *world) { w.on("A.onCreate", func(a *fakeApp, in *instance) { a.finish(in, ipc.Finish{}) }) },
			android.LaunchCanceled, "finished before it resumed", 0,
		},
		"force-stop": {
			beforeAttach(func(a *fakeApp, _ *instance) { a.w.procs.ForceStop(taskcases.Package, "test") }),
			android.LaunchFailed, "stop org.lab.stacks", 0,
		},
		"home key":     {func(w *world) { w.event(w.GoHome) }, android.LaunchCanceled, "covered", 0},
		"another kill": {func(w *world) { w.on("A.onResume", exit) }, android.LaunchDied, "died", 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := ownWorld(t)
			var l *android.Launch
			w.event(func() { l = w.request(ipc.AwaitedStart{Intent: android.Intent{Component: taskcases.Component("A")}}) })
			w.do(func() { c.fault(w) })
			w.wait(c.after + time.Millisecond)
			w.wantResult(l, c.result, c.reason)
			if l.Total < c.after {
				t.Errorf("it was given up after %v", l.Total)
			}
			w.onCallback = nil
			w.wantResult(w.play(t, "tap A"), android.LaunchOK, "")
		})
	}
}

func TestTapsTakeTurns(t *testing.T) {
	w := ownWorld(t)
	var launches []*android.Launch
	for _, name := range []string{"A", "other.Main", "A", "Clearing"} {
		w.event(func() {
			intent := android.LauncherIntent(taskcases.Component(name))
			launches = append(launches, w.request(ipc.AwaitedStart{Intent: intent, Starter: ipc.StarterLauncher, RequestCode: ipc.NoRequest}))
		})
	}
	w.do(func() {})
	for _, l := range launches {
		w.wantResult(l, android.LaunchOK, "")
	}
	w.wantTasks("Clearing:RESUMED | home | A | other.Main")
}

func TestNothingGrows(t *testing.T) {
	w := ownWorld(t)
	steps := []taskcases.Step{
		taskcases.ParseStep(t, "tap A"), taskcases.ParseStep(t, "start Remote for-result"), taskcases.ParseStep(t, "shell DocAlways"),
	}
	heapAfter := func(launches int) uint64 {
		for i := range launches {
			mode := []android.LaunchState{android.Cold, android.Warm, android.Hot, android.Hot}[i/len(steps)%4]
			if i%len(steps) == 0 {
				w.do(func() { w.Reset(ipc.Reset{Package: taskcases.Package, To: mode}, func() {}) })
			}
			w.wantResult(w.step(t, steps[i%len(steps)]), android.LaunchOK, "")
			w.clearRecords()
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	// One pointer kept for each launch would pass the allowance.
	if before, after := heapAfter(1200), heapAfter(*soak); after > before+64<<10 {
		t.Errorf("the heap grew from %d to %d bytes", before, after)
	}
	w.wait(time.Minute)
	if _, timerSet := w.procs.NextDeadline(); timerSet || w.pending() != 0 || w.Tasks()[0].ID > 99999 {
		t.Errorf("left over: timer %v, %+v", timerSet, w.Machine)
	}
}
