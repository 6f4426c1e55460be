//go:build linux

package machine

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

// fakeScreen stands in for the window and power services, and keeps what the machine tells them.
type fakeScreen struct {
	tokens map[ipc.Token]binder.Caller
	layout system.Layout
	died   []uint64
	pauses int
	asleep bool
}

func (s *fakeScreen) AddToken(token ipc.Token, owner binder.Caller) { s.tokens[token] = owner }
func (s *fakeScreen) RemoveToken(token ipc.Token)                   { delete(s.tokens, token) }
func (s *fakeScreen) PauseInput()                                   { s.pauses++ }
func (s *fakeScreen) Awake() bool                                   { return !s.asleep }
func (s *fakeScreen) SetAwake(awake bool, _ string)                 { s.asleep = !awake }
func (s *fakeScreen) WakeForLaunch()                                { s.asleep = false }

func (s *fakeScreen) SetLayout(layout *system.Layout) {
	s.layout = system.Layout{Activities: slices.Clone(layout.Activities), Top: layout.Top, Resumed: layout.Resumed}
	s.died = append(s.died, layout.Died...)
}

func (w *world) setAwake(awake bool) {
	w.screen.SetAwake(awake, "test")
	w.UpdateWakefulness()
}

// pressBack sends the Back key to the resumed activity, if there is one.
func (w *world) pressBack() {
	for _, a := range w.screen.layout.Activities {
		if a.Token == w.screen.layout.Resumed {
			back := ipc.Input{Token: a.Token, Event: ipc.InputEvent{Code: ipc.KeyBack}}
			w.procs.CheckSend(w.procs.FindBySeq(a.Process.Seq), ipc.DispatchInput.Send(a.Process.Thread, back))
		}
	}
}

// wantLayout checks the last layout, written as each activity's class followed by its marks.
func (w *world) wantLayout(want string) {
	w.t.Helper()
	var got []string
	for _, a := range w.screen.layout.Activities {
		text := a.Component.Class[strings.LastIndexByte(a.Component.Class, '.')+1:]
		for i, set := range []bool{a.Visible, a.Token == w.screen.layout.Top, a.Token == w.screen.layout.Resumed} {
			if set {
				text += fmt.Sprint("+", []string{"visible", "top", "resumed"}[i])
			}
		}
		got = append(got, text)
	}
	if strings.Join(got, " ") != want {
		w.t.Fatalf("the layout is %q, want %q", got, want)
	}
}

func TestTheLayoutFollowsTheActivities(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A", "start Glass")
	w.wantLayout("Glass+visible+top+resumed A+visible Launcher")
	if w.screen.pauses != 2 {
		t.Errorf("input was paused %d times for two pauses", w.screen.pauses)
	}
	w.app(taskcases.Package).hung = true
	w.play(t, "home")
	w.wantLayout("Launcher+top Glass+visible A+visible")
}

func TestADeathIsInOneLayout(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A")
	seq := w.resumed.Process.Seq
	w.kill(taskcases.Package)
	w.wantLayout("Launcher+visible+top+resumed")
	if !slices.Equal(w.screen.died, []uint64{seq}) || len(w.screen.tokens) != 1 {
		t.Errorf("after the death of process %d, the deaths are %v and the tokens %v", seq, w.screen.died, w.screen.tokens)
	}
}

func TestAResetWakesTheDevice(t *testing.T) {
	w := ownWorld(t)
	w.play(t, "tap A")
	w.do(func() { w.setAwake(false) })
	w.wantLayout("A+top Launcher")
	w.clearRecords()
	w.do(func() { w.Reset(ipc.Reset{Package: taskcases.Package, To: android.Hot}, func() {}) })
	w.wantCallbacks("Launcher.onNewIntent Launcher.onResume")
	if w.screen.asleep {
		t.Error("the power service is still asleep")
	}
}
