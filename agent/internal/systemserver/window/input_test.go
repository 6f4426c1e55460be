//go:build linux

package window

import (
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// input runs an input command that must print nothing, and checks what the apps got.
func (f *fixture) input(args string, calls ...string) {
	f.t.Helper()
	if output := f.run("cmd input " + args); output != "" {
		f.t.Errorf("input %s printed %q", args, output)
	}
	f.want(calls...)
}

func withResponsiveApp(t *testing.T, test func(*testing.T, *fixture)) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.responsive = true
		f.show(1, "A")
		test(t, f)
	})
}

func TestEachInputCommandReachesTheFocusedApp(t *testing.T) {
	withResponsiveApp(t, func(_ *testing.T, f *fixture) {
		f.input("tap 10 20", "tap 10,20 to A")
		f.input("stylus -d 0 tap 10.9 1e3", "tap 10,1000 to A")
		f.input("text a%sb<&>日本", `text "a b<&>日本" to A`)
		f.input("keyboard keyevent 29 KEYCODE_F5", "key 29 to A", "key 135 to A")
		f.input("keyevent --longpress DEL", "long key 67 to A")
		f.input("keyevent HOME --longpress", "home")
		f.input("keyevent --doubletap A", "key 29 to A", "key 29 to A")
		f.input("trackball press", "key 23 to A")
		f.input("roll -3 1", "key 21 to A")
		f.input("roll 0 0")
		f.input("motionevent DOWN 1 2", "down 1,2 to A")
		f.input("motionevent move -5 1e30", "move -5,268435456 to A")
		f.input("motionevent CANCEL", "cancel 0,0 to A")
		f.input("motionevent UP 1 2")
	})
}

func TestASwipeTakesItsDuration(t *testing.T) {
	withResponsiveApp(t, func(t *testing.T, f *fixture) {
		start := time.Now()
		f.input("swipe 0 0 40 400 40", "down 0,0 to A", "move 17,167 to A", "move 33,333 to A", "up 40,400 to A")
		f.input("swipe 1 1 2 2 0", "down 1,1 to A", "up 2,2 to A")
		f.input("draganddrop 1 1 2 2 10", "down 1,1 to A", "move 1,1 to A", "up 2,2 to A")
		f.run("cmd input swipe 1 1 2 2")
		if took, want := time.Since(start), (40+500+10+300)*time.Millisecond; took != want {
			t.Errorf("the swipes took %v, want %v", took, want)
		}
	})
}

func TestTouchesOutsideTheScreenOrWhileItIsOffAreIgnored(t *testing.T) {
	withResponsiveApp(t, func(t *testing.T, f *fixture) {
		for _, args := range []string{"tap 1080 5", "tap 5 1920", "tap -0.5 5", "tap Inf 1", "swipe 2000 5 5 5"} {
			f.input(args)
		}
		f.input("tap 1079 1919", "tap 1079,1919 to A")
		f.run("cmd window size 720x1280")
		_, err := ipc.SetRotation.Call(t.Context(), f.system.Published[ipc.ServiceDisplay], 1)
		f.check(err)
		f.want("configuration 720x1280 420", "configuration 1280x720 420")
		f.input("tap 1279 719", "tap 1279,719 to A")
		f.input("tap 5 720")
		f.input("keyevent SLEEP")
		for _, args := range []string{"tap 5 5", "swipe 5 5 9 9", "text a"} {
			f.input(args)
		}
	})
}

func TestAGestureEndsWhenItsWindowLosesTheFocus(t *testing.T) {
	withResponsiveApp(t, func(_ *testing.T, f *fixture) {
		f.input("motionevent DOWN 1 1", "down 1,1 to A")
		f.show(2, "B")
		f.input("motionevent MOVE 2 2")
		f.show(1, "A")
		f.input("motionevent UP 1 1")
	})
}

func TestAnUnhandledTouchIsAnANR(t *testing.T) {
	withFixture(t, func(_ *testing.T, f *fixture) {
		f.show(1, "A")
		go func() { f.note("printed %q", f.run("cmd input swipe 1 1 9 9")) }()
		time.Sleep(5 * time.Second)
		f.want("down 1,1 to A", "ANR 1: Input dispatching timed out (org.app/.A has not finished processing a touch event)")
		f.SetLayout(&system.Layout{Died: []uint64{1}})
		time.Sleep(defaultSwipeTime + time.Millisecond)
		f.want(`printed ""`)
	})
}

func TestAnInjectionStaysWithinItsPackages(t *testing.T) {
	withResponsiveApp(t, func(t *testing.T, f *fixture) {
		for pkg, want := range map[string]bool{"org.app": true, "org.other": false} {
			injection := ipc.Injection{Event: ipc.InputEvent{Kind: ipc.InputTap}, Within: ipc.PackageFilter{Only: []string{pkg}}}
			if handled, err := ipc.InjectInput.Call(t.Context(), f.stub(), injection); handled != want || err != nil {
				t.Errorf("within %s, handled is %t and the error is %v", pkg, handled, err)
			}
		}
		f.want("tap 0,0 to A")
	})
}

func TestBadInputCommandsSendNothing(t *testing.T) {
	withResponsiveApp(t, func(_ *testing.T, f *fixture) {
		for _, args := range []string{
			"tap", "tap 1", "tap 1 2 3", "tap x 1", "tap NaN 1", "swipe 1 2 3", "swipe 1 2 3 4 soon", "swipe 1 2 3 4 5 6", "draganddrop 1",
			"text", "keyevent", "keyevent --longpress", "motionevent HOVER 1 1", "motionevent UP", "press 1", "roll 1",
		} {
			f.wantOutput("cmd input "+args, "Error: Invalid arguments for command: "+strings.Fields(args)[0]+"\nUsage: input", "status 1")
		}
		for args, want := range map[string]string{
			"":                      "Usage: input",
			"pinch":                 "Error: Unknown command: pinch",
			"text two words":        "write each space as %s",
			"text \xff":             "not UTF-8",
			"keyevent HOME NOPE":    "Unknown key NOPE",
			"keyevent --async A":    "--async is not supported",
			"keycombination 113 29": "no modifier keys",
			"-d 1 tap 1 1":          "only display 0",

			"text " + strings.Repeat("a", ipc.MaxInputText+1): "at most 4096",
		} {
			f.wantOutput("cmd input "+args, want)
		}
		f.want()
	})
}
