//go:build linux

package machine

import (
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

// slowWorld runs a release, with a launcher that takes 30 ms to pause and an activity A that takes 200 ms to create.
func slowWorld(t *testing.T, apiLevel int) *world {
	w := ownWorld(t)
	w.procs.APILevel = apiLevel
	w.onCallback = func(_ *fakeApp, in *instance, name string) {
		switch {
		case name == "onPause":
			w.now += 30 * time.Millisecond
		case name == "onCreate" && in != nil:
			w.now += 200 * time.Millisecond
		}
	}
	return w
}

func TestEachReleaseLogsALaunchInItsOwnFormat(t *testing.T) {
	const (
		start     = "START u0 {act=android.intent.action.MAIN cat=[android.intent.category.LAUNCHER] flg=0x10200000 cmp=org.lab.stacks/.A}"
		startProc = "Start proc 102:org.lab.stacks/u0a2 for "
		component = " {org.lab.stacks/org.lab.stacks.A}"
		pause     = "wm_pause_activity: [0,1,org.lab.launcher/.Launcher,userLeaving=true"
		metrics   = "sysui_multi_action: [319,230,322,230,325,1,757,761,758,7,759,2," +
			"806,org.lab.stacks,871,org.lab.stacks.A,904,org.lab.launcher,905,0,945,30]"
	)
	for apiLevel, wanted := range map[int][]string{
		android.Android9: {
			"Displayed org.lab.stacks/.A: +200ms", "am_activity_launch_time: [0,2,org.lab.stacks/.A,200,200]", metrics,
			"am_kill: [0,102,org.lab.stacks,0,stop org.lab.stacks]",
		},
		android.Android10: {
			start + " from uid 10000", startProc + "activity" + component,
			"Displayed org.lab.stacks/.A: +230ms", "am_activity_launch_time: [0,2,org.lab.stacks/.A,230]", metrics,
		},
		android.Android11: {
			pause + "]", startProc + "pre-top-activity" + component, "wm_activity_launch_time: [0,2,org.lab.stacks/.A,230]",
			"am_kill: [0,102,org.lab.stacks,0,stop org.lab.stacks due to test]",
		},
		android.Android12: {"wm_create_task: [0,2]", pause + ",pauseBackTasks]"},
		android.Android13: {startProc + "next-top-activity" + component, "Displayed org.lab.stacks/.A: +230ms"},
		android.Android14: {
			"wm_create_task: [0,2,2,0]", start + " with LAUNCH_MULTIPLE from uid 10000 (BAL_ALLOW_VISIBLE_WINDOW) result code=0",
			"Displayed org.lab.stacks/.A for user 0: +230ms",
		},
		android.Android15: {"am_kill: [0,102,org.lab.stacks,0,stop org.lab.stacks due to test,4096]"},
	} {
		w := slowWorld(t, apiLevel)
		w.play(t, "tap A")
		w.do(func() { w.procs.ForceStop(taskcases.Package, "test") })
		w.wantLog(wanted...)
	}
}

func TestTheMetricsRecordGivesTheLaunchState(t *testing.T) {
	w := ownWorld(t)
	for _, c := range [][2]string{{"home", "758,7,"}, {"back", "758,8,"}, {"home", "758,9,"}} {
		w.play(t, c[0])
		w.clearRecords()
		w.play(t, "tap A")
		if records := w.logLines("sysui_multi_action"); len(records) != 1 || !strings.Contains(records[0], c[1]) {
			t.Errorf("after %s, got %q, want one record with %s", c[0], records, c[1])
		}
	}
}

func TestStartInfoKeepsTheLatestStarts(t *testing.T) {
	w := slowWorld(t, android.Android16)
	dump := func() (text string) {
		c := shellcmd.New(t.Context(), []string{taskcases.Package}, func(o binder.Output) error { text += string(o.Data); return nil }, nil)
		w.procs.DumpStarts(c)
		if err := c.Flush(); err != nil {
			t.Fatal(err)
		}
		return text
	}
	w.do(func() { w.procs.ForceStop(taskcases.Package, "test") })
	w.play(t, "tap A", "home", "tap A")
	newest, older, _ := strings.Cut(dump(), "ApplicationStartInfo #1:")
	if !strings.Contains(newest, "pid=102 ") || !strings.Contains(newest, "startType=HOT launchMode=0 wasForceStopped=false") ||
		!strings.Contains(older, "startupState=2 reason=LAUNCHER startType=COLD launchMode=0 wasForceStopped=true startComponent=ACTIVITY") {
		t.Errorf("got\n%s\nand\n%s", newest, older)
	}
	for range 20 {
		w.play(t, "home", "tap A")
	}
	if got := strings.Count(dump(), "ApplicationStartInfo #"); got != 16 {
		t.Errorf("%d starts are kept, want 16", got)
	}
}
