//go:build linux

package window

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	unfinished = "Input dispatching timed out (org.app/.A has not finished processing a key event)"
	noWindow   = "Input dispatching timed out (the focused application has not added a window)"
)

func TestKeysGoToTheFocusedWindowOneAtATime(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.show(1, "A")
		f.press(ipc.KeyBack)
		f.press(29)
		f.check(ipc.FinishInput.Send(f.stub(), 99)) // no such key
		f.want("key 4 to A")
		f.finishKey()
		f.want("done 4", "key 29 to A")
		f.finishKey()
		time.Sleep(time.Hour)
		f.want("done 29")
	})
}

func TestAKeyWaitsForTheNextWindow(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		a := f.show(1, "A")
		f.PauseInput()
		f.press(ipc.KeyBack)
		f.resume(f.create(2, "B"), a)
		f.want()
		f.check(ipc.AddWindow.Send(f.stub(), ipc.Frame{Token: 2}))
		f.finishKey()
		f.want("key 4 to B", "done 4")
	})
}

func TestAnUnhandledKeyIsAnANRAndEndsWithItsProcess(t *testing.T) {
	for instrumented, timeout := range map[bool]time.Duration{false: 5 * time.Second, true: time.Minute} {
		withFixture(t, func(_ *testing.T, f *fixture) {
			a := f.show(1, "A")
			a.Process.Instrumented = instrumented
			f.resume(a)
			f.press(ipc.KeyBack)
			time.Sleep(timeout - time.Nanosecond)
			f.want("key 4 to A")
			time.Sleep(time.Nanosecond)
			f.SetLayout(&system.Layout{Died: []uint64{2}})
			f.want("ANR 1: " + unfinished)
			f.SetLayout(&system.Layout{Died: []uint64{1}})
			f.want("done 4")
		})
	}
}

func TestAKeyThatFindsNoWindowBlamesOnlyTheAppThatItWaitedFor(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.resume(f.create(1, "A"))
		f.press(ipc.KeyBack)
		time.Sleep(5 * time.Second)
		f.want("ANR 1: "+noWindow, "done 4")

		f.press(ipc.KeyBack)
		f.resume(f.create(2, "B"))
		time.Sleep(5 * time.Second)
		f.want("done 4")
	})
}

func TestAKeyPassesAnUnansweredKeyOnceItHasWaitedLongEnough(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.show(1, "A")
		f.press(29)
		f.show(2, "B")
		f.press(30)
		time.Sleep(5 * time.Second)
		f.want("key 29 to A", "ANR 1: "+unfinished, "key 30 to B")
		f.SetLayout(&system.Layout{Died: []uint64{1, 2}})
		f.want("done 29", "done 30")
	})
}

func TestAKeyThatCannotBeSentEndsItsProcess(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		a := f.show(1, "A")
		a.Process.Thread = nil
		f.resume(a)
		f.press(ipc.KeyBack)
		f.want("unreachable 1")
		f.SetLayout(&system.Layout{Died: []uint64{1}})
		f.want("done 4")
	})
}

func TestAKeyOutlivesItsCaller(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := ipc.InjectKey.Call(ctx, f.stub(), ipc.KeyBack); !errors.Is(err, context.Canceled) {
			t.Errorf("the injection ended with %v", err)
		}
		f.show(1, "A")
		f.finishKey()
		f.want("key 4 to A")
	})
}

func TestOnlyTheOwnerAddsAWindowOrFinishesAKey(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		a := f.create(1, "A")
		a.Process.PID++
		f.AddToken(1, binder.Caller{PID: a.Process.PID, UID: a.Process.UID})
		f.resume(a)
		f.check(ipc.AddWindow.Send(f.stub(), ipc.Frame{Token: 1}))
		f.check(ipc.AddWindow.Send(f.stub(), ipc.Frame{Token: 7})) // no such token
		f.wantOutput("dumpsys window windows", "mCurrentFocus=null", "mFocusedApp=AppWindowToken{")

		f.show(1, "A")
		f.resume(a)
		f.press(ipc.KeyBack)
		f.finishKey()
		f.want("key 4 to A")
		f.SetLayout(&system.Layout{Died: []uint64{1}})
	})
}

func TestTheSystemsKeysNeverReachAnApp(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.show(1, "A")
		f.run("cmd input keyevent HOME")
		f.want("home")
		for _, c := range [][2]string{{"POWER", "Asleep"}, {"SLEEP", "Asleep"}, {"POWER", "Awake"}, {"SLEEP", "Asleep"}, {"WAKEUP", "Awake"}} {
			f.run("cmd input keyevent " + c[0])
			f.wantOutput("dumpsys power", "mWakefulness="+c[1])
		}
		f.want()
	})
}

func TestKeysAreDroppedWhileTheScreenIsOff(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.press(29)
		f.want()
		f.run("cmd input keyevent SLEEP HOME BACK")
		f.want("done 29")
		f.wantOutput("dumpsys window policy", "mAwake=false")
		f.wantOutput("dumpsys display", "mScreenState=OFF")
	})
}

func TestTheDumpListsAddedWindowsFrontFirst(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		a, b, c := f.show(1, "A"), f.show(2, "B"), f.show(3, "C")
		a.Visible = false
		f.resume(c, b, a)
		f.check(ipc.RemoveWindow.Send(f.stub(), 2))
		f.wantOutput("dumpsys window", "Window #0 "+windowName(&c), "Window #1 "+windowName(&a), "isVisible=false", "mCurrentFocus="+windowName(&c))
		f.wantOutput("dumpsys input", "FocusedWindow: name='"+windowName(&c), "u0 org.app/.C t5}", "SurfaceWidth: 1080px")
		for line, want := range map[string]int{"dumpsys window": 1, "dumpsys window displays": 1, "dumpsys window -a policy": 0} {
			if got := strings.Count(f.run(line), "mCurrentFocus="); got != want {
				t.Errorf("%s printed the focus %d times, want %d", line, got, want)
			}
		}
		f.RemoveToken(3)
		f.wantOutput("dumpsys window", "Window #0 "+windowName(&a), "mCurrentFocus=null")
	})
}

func TestWmOverridesTheDisplay(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.run("cmd window size 720x1280")
		f.run("cmd window density 300")
		_, err := ipc.SetRotation.Call(t.Context(), f.system.Published[ipc.ServiceDisplay], 1)
		f.check(err)
		f.want("configuration 720x1280 420", "configuration 720x1280 300", "configuration 1280x720 300")
		f.wantOutput("cmd window size", "Physical size: 1080x1920\nOverride size: 720x1280\n")
		f.wantOutput("cmd window density", "Physical density: 420\nOverride density: 300\n")
		f.wantOutput("dumpsys window displays", "init=1080x1920 420dpi cur=1280x720")
		f.wantOutput("dumpsys display", "app 1280 x 720, real 1280 x 720, rotation 1, density 300, state ON")
		f.run("cmd window size reset")
		f.run("cmd window density reset")
		f.want("configuration 1920x1080 300", "configuration 1920x1080 420")
	})
}

func TestBadCommandsChangeNothing(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.show(1, "A")
		for line, want := range map[string]string{
			"cmd window size 720":            "Error: bad size 720\nstatus 255",
			"cmd window size -5x5":           "Error: bad size -5x5\nstatus 255",
			"cmd window size 199x800":        "each side must be 200 to 16384 pixels",
			"cmd window density many":        "Error: bad number many\nstatus 255",
			"cmd window density 10001":       "it must be 72 to 10000",
			"cmd window size 720x1280 -d 1":  "Unknown display 1",
			"cmd window density 300 400":     "Unexpected argument: 400",
			"cmd window dismiss-keyguard -x": "Unexpected argument: -x",
			"dumpsys window windows -c":      "Unknown argument: -c",
			"dumpsys display --proto":        "Unknown argument: --proto",
			"dumpsys input all":              "Unknown argument: all",
			"dumpsys window tokens":          "Use one of: policy, displays, windows",
		} {
			f.wantOutput(line, want)
		}
		f.want()
	})
}
