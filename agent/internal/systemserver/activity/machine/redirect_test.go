//go:build linux

package machine

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

// script says what activities do in their callbacks, as in "A.onCreate": "300ms, start B, finish".
type script map[string]string

func (w *world) follow(s script) {
	w.onCallback = func(a *fakeApp, in *instance, callback string) {
		for action := range strings.SplitSeq(s[in.name+"."+callback], ", ") {
			verb, name, _ := strings.Cut(action, " ")
			start := ipc.Start{Intent: android.Intent{Component: taskcases.Component(name)}, Source: in.token, RequestCode: ipc.NoRequest}
			switch verb {
			case "start":
				a.start(start)
			case "start-from-application":
				start.Source, start.Intent.Flags = 0, android.FlagNewTask
				a.start(start)
			case "finish":
				a.finish(in, ipc.Finish{})
			case "crash":
				a.crash()
			default:
				work, _ := time.ParseDuration(verb) // a callback with no script does no work
				w.now += work
				for fired := true; fired; {
					w.event(func() { fired = w.procs.FireTimer() })
				}
			}
		}
	}
}

func (w *world) observedLaunches() (launches []*android.Launch) {
	for _, event := range w.events {
		if event.Launch != nil {
			launches = append(launches, event.Launch)
		}
	}
	return launches
}

func (w *world) logLines(prefix string) []string {
	return slices.DeleteFunc(slices.Clone(w.log), func(line string) bool { return !strings.HasPrefix(line, prefix) })
}

func TestALaunchThroughSeveralActivitiesIsOneLaunch(t *testing.T) {
	for name, c := range map[string]struct {
		before []string
		script script
		last   string
		// this and total are ThisTime and TotalTime, in milliseconds.
		this, total int64
	}{
		"a splash":           {nil, script{"A.onCreate": "300ms, start B, finish", "B.onCreate": "50ms"}, "B", 50, 350},
		"finishing first":    {nil, script{"A.onCreate": "300ms, finish, start B", "B.onCreate": "50ms"}, "B", 50, 350},
		"never finishing":    {nil, script{"A.onCreate": "300ms, start B", "B.onCreate": "50ms"}, "B", 50, 350},
		"from onResume":      {nil, script{"A.onResume": "300ms, start B, finish", "B.onCreate": "50ms"}, "B", 50, 350},
		"work after a start": {nil, script{"A.onCreate": "start B, 300ms, finish", "B.onCreate": "50ms"}, "B", 50, 350},
		"a missed pause":     {nil, script{"A.onCreate": "start Remote, 700ms, finish", "Remote.onCreate": "50ms"}, "Remote", 50, 750},
		"a late start":       {nil, script{"A.onCreate": "finish, 700ms, start B", "B.onCreate": "50ms"}, "B", 50, 750},
		"with no source":     {nil, script{"A.onCreate": "300ms, start-from-application B", "B.onCreate": "50ms"}, "B", 50, 350},
		"two starts":         {nil, script{"A.onCreate": "300ms, start B, start C, finish", "C.onCreate": "50ms"}, "C", 50, 350},
		"a refused start":    {nil, script{"A.onCreate": "300ms, start Missing"}, "A", 300, 300},
		"another task":       {nil, script{"A.onCreate": "300ms, start AwayTask, finish", "AwayTask.onCreate": "50ms"}, "AwayTask", 50, 350},
		"another app":        {nil, script{"A.onCreate": "300ms, start other.Main, finish", "Main.onCreate": "50ms"}, "other.Main", 50, 350},
		"there and back":     {nil, script{"A.onCreate": "300ms, start B", "B.onCreate": "50ms, finish"}, "A", 0, 350},
		"a chain": {
			nil, script{"A.onCreate": "100ms, start B, finish", "B.onResume": "200ms, start Remote",
				"Remote.onCreate": "400ms, start C, finish", "C.onCreate": "50ms"}, "C", 50, 750,
		},
		"a live activity": {
			[]string{"shell AwayTask", "home"}, script{"A.onCreate": "300ms, start AwayTask, finish", "AwayTask.onResume": "50ms"}, "AwayTask", 50, 350,
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := ownWorld(t)
			w.play(t, c.before...)
			w.clearRecords()
			w.follow(c.script)
			l := w.play(t, "tap A")
			w.wantResult(l, android.LaunchOK, "")
			last := taskcases.Component(c.last)
			if this, total := l.DisplayTimes(); l.Component != last || this.Milliseconds() != c.this || total.Milliseconds() != c.total {
				t.Errorf("ThisTime is %v and TotalTime %v in %+v", this, total, l)
			}
			if observed := w.observedLaunches(); len(observed) != 1 || observed[0].Total != l.Total {
				t.Errorf("observers got %d launches", len(observed))
			}
			displayed, timed := w.logLines("Displayed"), w.logLines("am_activity_launch_time")
			if len(displayed) != 1 || len(timed) != 1 || !strings.HasSuffix(timed[0], fmt.Sprintf("%s,%d,%d]", last.Short(), c.this, c.total)) {
				t.Errorf("the log has %q and %q", displayed, timed)
			}
			forks := 0
			for _, event := range w.events {
				if event.Fork != nil || event.Launch != nil && event.Launch.Fork.Source != "" {
					forks++
				}
			}
			if started := len(w.logLines("Start proc")); forks != started {
				t.Errorf("%d processes were started, and %d forks were reported", started, forks)
			}
		})
	}
}

func TestALaunchThatFailsAfterASplashIsOneFailure(t *testing.T) {
	for name, c := range map[string]struct {
		script script
		result android.LaunchResult
	}{
		"the second crashes":          {script{"A.onCreate": "start B, finish", "B.onCreate": "crash"}, android.LaunchCrashed},
		"over a splash that stays":    {script{"A.onCreate": "start Remote", "Remote.onCreate": "crash"}, android.LaunchCrashed},
		"the splash crashes in pause": {script{"A.onCreate": "start B", "A.onPause": "crash"}, android.LaunchCrashed},
		"the second is missing":       {script{"A.onCreate": "start Missing, crash"}, android.LaunchCrashed},
		"the second finishes":         {script{"A.onCreate": "start B, finish", "B.onCreate": "finish"}, android.LaunchCanceled},
	} {
		t.Run(name, func(t *testing.T) {
			w := ownWorld(t)
			w.follow(c.script)
			w.wantResult(w.play(t, "tap A"), c.result, "")
			if observed, displayed := w.observedLaunches(), w.logLines("Displayed org.lab.stacks"); len(observed) != 1 || len(displayed) != 0 {
				t.Errorf("observers got %d launches, and the log has %q", len(observed), displayed)
			}
		})
	}
}

func TestALaunchEndsThoughActivitiesKeepStartingEachOther(t *testing.T) {
	w := ownWorld(t)
	var l *android.Launch
	w.follow(script{"A.onCreate": "start B, finish", "B.onCreate": "start A, finish"})
	w.event(func() { l = w.request(ipc.AwaitedStart{Intent: android.Intent{Component: taskcases.Component("A")}}) })
	for range 100 * maxRedirects {
		if l.Result == "" {
			w.busy()[0].work()
		}
	}
	w.wantResult(l, android.LaunchFailed, "start each other")
}

func TestAStartAfterTheSplashWasShownIsAnotherLaunch(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A")
	a, in := w.top()
	w.do(func() {
		a.start(ipc.Start{Intent: android.Intent{Component: taskcases.Component("B")}, Source: in.token, RequestCode: ipc.NoRequest})
	})
	if observed := w.observedLaunches(); len(observed) != 2 {
		t.Errorf("observers got %d launches", len(observed))
	}
}

func TestFullyDrawnCountsTheSplash(t *testing.T) {
	w := ownWorld(t)
	w.follow(script{"A.onCreate": "300ms, start B, finish", "B.onCreate": "50ms"})
	w.play(t, "tap A")
	a, in := w.top()
	a.call(func(call binder.Incoming) { w.FullyDrawn(call, in.token) })
	w.wantLog("Displayed org.lab.stacks/.B: +50ms (total +350ms)", "Fully drawn org.lab.stacks/.B: +50ms (total +350ms)")
}
