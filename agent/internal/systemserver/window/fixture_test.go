//go:build linux

package window

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/display"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/power"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// fixture is the real window, power and display services around a fake activity manager.
// The apps' processes have this process's pid and uid, so that direct calls to the stub come from them.
type fixture struct {
	*Service
	t      *testing.T
	system *system.Context

	callsMu sync.Mutex
	// calls has what the activity manager and the apps were told, in order.
	calls   []string
	lastSeq uint64
	// responsive makes the apps answer each event by themselves.
	responsive bool
}

func describe(event ipc.InputEvent) string {
	switch {
	case event.Kind == ipc.InputText:
		return fmt.Sprintf("text %q", event.Text)
	case event.LongPress:
		return fmt.Sprint("long key ", event.Code)
	case event.Kind == ipc.InputKey:
		return fmt.Sprint("key ", event.Code)
	}
	return fmt.Sprintf("%s %d,%d", strings.Fields("key down move up cancel tap")[event.Kind], event.X, event.Y)
}

// withFixture runs a test on a fake clock.
func withFixture(t *testing.T, test func(*testing.T, *fixture)) {
	process := binder.Open("unused", 1)
	testenv.Root(t) // direct calls have this process's uid, and keys and dumps need a privileged caller
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{t: t}
		f.system = &system.Context{Binder: process, ScreenCallbacks: fakeActivities{f}, Platform: android.DefaultPlatform()}
		f.system.Platform.Display = android.Configuration{Width: 1080, Height: 1920, Density: 420}
		_, err := power.New(f.system)
		f.check(err)
		_, err = display.New(f.system)
		f.check(err)
		f.Service, err = New(f.system)
		f.check(err)
		f.calls = nil
		test(t, f)
	})
}

func self() binder.Caller { return binder.CallerOf(context.Background()) }

func (f *fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) note(format string, args ...any) {
	f.callsMu.Lock()
	defer f.callsMu.Unlock()
	f.calls = append(f.calls, fmt.Sprintf(format, args...))
}

// want checks the calls since the previous check. Calls on different goroutines may come in any order.
func (f *fixture) want(calls ...string) {
	f.t.Helper()
	synctest.Wait()
	f.callsMu.Lock()
	defer f.callsMu.Unlock()
	if !slices.Equal(slices.Sorted(slices.Values(f.calls)), slices.Sorted(slices.Values(calls))) {
		f.t.Fatalf("the calls are %q, want %q", f.calls, calls)
	}
	f.calls = nil
}

// create makes a visible activity without a window, in a process whose Seq is the activity's token.
func (f *fixture) create(token ipc.Token, class string) system.Activity {
	thread := f.system.Binder.NewStub(ipc.IApplicationThread)
	ipc.DispatchInput.Handle(thread, func(_ context.Context, input ipc.Input) {
		f.lastSeq = input.Seq
		f.note("%s to %s", describe(input.Event), class)
		if f.responsive {
			go f.finish(input.Seq)
		}
	})
	f.AddToken(token, self())
	return system.Activity{
		Token: token, Component: android.ComponentName{Package: "org.app", Class: "org.app." + class}, TaskID: 5, Visible: true,
		Process: system.AppProcess{Seq: uint64(token), PID: self().PID, UID: self().UID, Thread: thread},
	}
}

// resume publishes a layout whose first activity is resumed.
func (f *fixture) resume(activities ...system.Activity) {
	f.SetLayout(&system.Layout{Activities: activities, Top: activities[0].Token, Resumed: activities[0].Token})
}

func (f *fixture) stub() *binder.Stub { return f.system.Published[ipc.ServiceWindow] }

// show creates and resumes an activity, which then adds its window.
func (f *fixture) show(token ipc.Token, class string) system.Activity {
	activity := f.create(token, class)
	f.resume(activity)
	f.check(ipc.AddWindow.Send(f.stub(), ipc.Frame{Token: token}))
	return activity
}

// press injects a key, and records the end of the injection as a call.
func (f *fixture) press(code int) {
	go func() {
		if _, err := ipc.InjectKey.Call(context.Background(), f.stub(), code); err != nil {
			f.t.Error(err)
		}
		f.note("done %d", code)
	}()
	synctest.Wait()
}

func (f *fixture) finish(seq uint64) { f.check(ipc.FinishInput.Send(f.stub(), seq)) }
func (f *fixture) finishKey()        { f.finish(f.lastSeq) }

// run runs a line such as "dumpsys power" or "cmd window size". It returns the output, followed by any failure.
func (f *fixture) run(line string) string {
	var text strings.Builder
	output := f.system.Binder.NewStub(binder.WriteOutput.Interface)
	binder.WriteOutput.Handle(output, func(_ context.Context, piece binder.Output) (binder.None, error) {
		text.Write(piece.Data)
		return binder.None{}, nil
	})
	words, method := strings.Fields(line), binder.ShellCommand
	if words[0] == "dumpsys" {
		method = binder.Dump
	}
	result, err := method.Call(context.Background(), f.system.Published[words[1]], binder.Command{Args: words[2:], Output: output})
	if err != nil {
		text.WriteString(err.Error())
	} else if result.Status != 0 {
		fmt.Fprint(&text, "status ", result.Status)
	}
	return text.String()
}

func (f *fixture) wantOutput(line string, parts ...string) {
	f.t.Helper()
	output := f.run(line)
	for _, part := range parts {
		if !strings.Contains(output, part) {
			f.t.Errorf("%s printed no %q:\n%s", line, part, output)
		}
	}
}

type fakeActivities struct{ f *fixture }

func (fakeActivities) SetWindowManager(system.WindowManager)     {}
func (a fakeActivities) FrameRefused(_ binder.Caller, err error) { a.f.note("refused: %v", err) }
func (a fakeActivities) GoHome()                                 { a.f.note("home") }
func (a fakeActivities) InputFailed(seq uint64, _ error)         { a.f.note("unreachable %d", seq) }
func (a fakeActivities) InputTimedOut(seq uint64, why string) {
	a.f.note("ANR %d: %s", seq, why)
}

// NoteAppCall takes the window service's lock, as the real activity manager's next layout does.
func (a fakeActivities) NoteAppCall(binder.Incoming, string) { a.f.Monitor() }

// WakefulnessChanged publishes a layout with no resumed activity.
func (a fakeActivities) WakefulnessChanged() { a.f.SetLayout(&system.Layout{}) }

func (a fakeActivities) SetConfiguration(c android.Configuration) {
	a.f.note("configuration %dx%d %d", c.Width, c.Height, c.Density)
}
