//go:build linux

package machine

import (
	"fmt"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

func (w *world) finishTop(finish ipc.Finish) {
	w.do(func() {
		a, in := w.top()
		a.finish(in, finish)
	})
}

func TestResults(t *testing.T) {
	t.Run("a forwarded result goes to the first caller", func(t *testing.T) {
		w := ownWorld(t)
		w.play(t, "tap A", "start B for-result", "start C FORWARD_RESULT")
		w.clearRecords()
		w.finishTop(ipc.Finish{ResultCode: 7})
		w.wantCallbacks("C.onPause B.onResume C.onDestroy")
		w.play(t, "back")
		w.wantCallbacks("B.onPause A.onActivityResult(1,7) A.onResume B.onDestroy")
	})
	t.Run("a new task cancels the request at once", func(t *testing.T) {
		w := ownWorld(t)
		w.play(t, "tap A", "start Away NEW_TASK for-result")
		w.clearRecords()
		w.finishTop(ipc.Finish{ResultCode: 7})
		w.wantCallbacks("Away.onPause A.onActivityResult(1,0) A.onResume Away.onDestroy")
	})
	t.Run("a refused start cancels the request", func(t *testing.T) {
		w := ownWorld(t)
		w.play(t, "tap A")
		w.clearRecords()
		w.play(t, "start other.Private for-result")
		w.wantCallbacks("A.onActivityResult(1,0) A.onResume")
	})
	t.Run("a result waits for a caller whose process died", func(t *testing.T) {
		w := ownWorld(t)
		w.play(t, "tap A", "start Remote for-result")
		w.kill(taskcases.Package)
		w.clearRecords()
		w.finishTop(ipc.Finish{ResultCode: 7})
		w.wantCallbacks("Remote.onPause A.onCreate A.onActivityResult(1,7) A.onResume Remote.onDestroy")
	})
}

func TestFinishingMany(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Away", "start B", "start C")
	w.finishTop(ipc.Finish{Affinity: true})
	w.wantTasks("Away:RESUMED A | home")
	w.finishTop(ipc.Finish{Task: true})
	w.wantTasks("home:RESUMED")
}

func TestMoveTaskToBack(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Away NEW_TASK")
	w.do(func() {
		a, in := w.top()
		a.call(func(call binder.Incoming) { w.MoveTaskToBack(call, in.token) })
	})
	w.wantTasks("A:RESUMED | home | Away")
}

func TestATokenWorksOnlyInItsProcess(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start other.Main")
	_, theirs := w.top()
	w.do(func() { w.app(taskcases.Package).finish(theirs, ipc.Finish{}) })
	w.wantTasks("other.Main:RESUMED A | home")
}

func TestOnlyTheSystemNamesAnotherHome(t *testing.T) {
	w := ownWorld(t)
	intent := android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryHome}, Component: taskcases.Component("Away")}
	w.launch(ipc.StarterShell, intent)
	if w.Tasks()[0].Home {
		t.Error("the shell made a home task")
	}
	intent.Component = taskcases.Component("B")
	w.launch(ipc.StarterCaller, intent)
	if !w.Tasks()[0].Home {
		t.Error("root could not make a home task")
	}
	w.wantResult(w.play(t, "tap other.Main"), android.LaunchOK, "")
}

func TestUserLeaveHint(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "shell A NO_USER_ACTION")
	w.wantCallbacks("Launcher.onPause A.onCreate A.onResume Launcher.onStop")
	w.play(t, "start B")
	w.wantCallbacks("A.onUserLeaveHint A.onPause B.onCreate B.onResume A.onStop")
}

func TestSleepHoldsBackResumes(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start NoHistory")
	w.clearRecords()
	w.do(func() { w.setAwake(false) })
	w.wantCallbacks("NoHistory.onPause NoHistory.onStop")
	w.wantResult(w.play(t, "shell C"), android.LaunchCanceled, "the screen is off")
	w.wantResult(w.play(t, "start B"), android.LaunchCanceled, "the screen is off")
	w.play(t, "back")
	w.wantTasks("C:INITIALIZING NoHistory A | home")
	w.do(func() { w.setAwake(true) })
	w.wantCallbacks("C.onCreate C.onResume NoHistory.onDestroy")
}

func TestConfigurationChanges(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Turning")
	w.clearRecords()
	w.do(w.rotate)
	w.wantCallbacks("Turning.onConfigurationChanged")
	w.do(func() { w.procs.SetConfiguration(android.Configuration{Width: 1920, Height: 1080, Density: 160}) })
	w.wantCallbacks("Turning.relaunch Turning.onResume")
	w.play(t, "back")
	w.wantCallbacks("Turning.onPause A.relaunch A.onResume Turning.onDestroy")

	w.play(t, "start B")
	w.do(w.rotate)
	w.do(w.rotate)
	w.clearRecords()
	w.play(t, "back")
	w.wantCallbacks("B.onPause A.onResume B.onDestroy")
}

func TestTimeoutsStandInForAnswers(t *testing.T) {
	for _, c := range []struct {
		timeout               android.Timeout
		hangIn, step, message string
		before, after         string
	}{
		{android.TimeoutPause, "B.onPause", "start Remote", "pause", "Remote:INITIALIZING B:PAUSING A | home", "Remote:RESUMED B:STOPPING A | home"},
		{android.TimeoutStop, "B.onStop", "start Remote", "stop", "Remote:RESUMED B:STOPPING A | home", "Remote:RESUMED B A | home"},
		{android.TimeoutDestroy, "B.onDestroy", "back", "destroy", "B:DESTROYING A:RESUMED | home", "A:RESUMED | home"},
		{android.TimeoutIdle, "A.onResume", "back", "idle", "B:PAUSED A:RESUMED | home", "B:DESTROYING A:RESUMED | home"},
	} {
		for _, timeouts := range []android.Timeouts{nil, {c.timeout: 70 * time.Millisecond}} {
			t.Run(fmt.Sprint(c.timeout, timeouts.Get(c.timeout)), func(t *testing.T) {
				w := ownWorld(t)
				w.procs.Timeouts = timeouts
				w.play(t, "tap A", "start B")
				w.on(c.hangIn, hang)
				w.play(t, c.step)
				w.wait(timeouts.Get(c.timeout) - time.Millisecond)
				w.wantTasks(c.before)
				w.wait(2 * time.Millisecond)
				w.wantTasks(c.after)
				w.wantLog("Activity " + c.message + " timeout for ActivityRecord{")
			})
		}
	}
}

func TestAnAppShortOfMemoryReleasesItsOldestTask(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Away NEW_TASK", "start Instance")
	w.do(func() { w.app(taskcases.Package).call(w.ReleaseSome) })
	w.wantTasks("Instance:RESUMED | Away | A:DESTROYED | home")
	w.play(t, "back", "back")
	if _, in := w.top(); in.restored["by"] != "A" {
		t.Errorf("A came back with %v", in.restored)
	}
}

func TestTasksAreBounded(t *testing.T) {
	w := ownWorld(t)
	for range tasks.MaxActivities {
		w.play(t, "shell B doc:"+fmt.Sprint(w.lastToken))
	}
	w.wantResult(w.play(t, "start C"), android.LaunchFailed, "already holds 300 activities")
	for range 2 * tasks.MaxTasks {
		w.wantResult(w.play(t, "shell DocAlways"), android.LaunchOK, "")
	}
	if got := len(w.Tasks()); got != tasks.MaxTasks+1 || len(w.records) != got {
		t.Errorf("%d tasks hold %d activities", got, len(w.records))
	}
}
