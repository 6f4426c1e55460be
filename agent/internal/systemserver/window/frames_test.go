//go:build linux

package window

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

func (f *fixture) drawText(token ipc.Token, text string) {
	f.check(ipc.DrawFrame.Send(f.stub(), ipc.Frame{Token: token, Views: android.Views{{Text: text}}}))
}

func (f *fixture) sceneSince(version uint64) ipc.Scene {
	scene, err := ipc.GetScene.Call(f.t.Context(), f.stub(), version)
	f.check(err)
	return scene
}

type halfBattery struct{ system.Battery }

func (halfBattery) Level() int    { return 50 }
func (halfBattery) PlugType() int { return 0 }
func (halfBattery) Low() bool     { return false }

func TestTheScenesVersionFollowsThePicture(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		back := f.show(1, "Back")
		back.Visible = false
		front := f.show(2, "Front")
		f.resume(front, back)
		f.drawText(2, "front")
		scene := f.sceneSince(0)
		if scene.Activity != front.Component || scene.Views[0].Text != "front" {
			t.Fatalf("the scene is %+v", scene)
		}
		go func() {
			_, err := ipc.AwaitScene.Call(t.Context(), f.stub(), scene.Version)
			f.note("changed %v", err)
		}()
		f.drawText(1, "hidden")
		f.AddToken(3, binder.Caller{PID: 1, UID: 10001})
		f.drawText(3, "not the caller's")
		f.want()
		if same := f.sceneSince(scene.Version); same.Version != scene.Version || same.Views != nil {
			t.Errorf("with no visible change, the scene is %+v", same)
		}
		f.drawText(2, "next")
		f.want("changed <nil>")

		versions := []uint64{scene.Version, f.sceneSince(0).Version}
		for _, change := range []func(){
			func() { f.run("cmd window density 320") },
			func() { f.check(ipc.RemoveWindow.Send(f.stub(), 2)) },
			func() { f.system.Power.SetAwake(false, "test") },
			func() { f.system.State.Battery = halfBattery{} },
		} {
			change()
			versions = append(versions, f.sceneSince(0).Version)
		}
		if len(slices.Compact(slices.Clone(versions))) != len(versions) {
			t.Errorf("the versions are %d", versions)
		}
	})
}

func TestAFramePastALimitIsRefused(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.show(1, "Main")
		f.drawText(1, "good")
		f.check(ipc.DrawFrame.Send(f.stub(), ipc.Frame{Token: 1, Views: android.Views{{}, {Depth: 2}}}))
		f.want("refused: view 1 has no parent")
		if got := f.sceneSince(0).Views[0].Text; got != "good" {
			t.Errorf("the screen shows %q", got)
		}
	})
}

func TestHiddenWindowsKeepOnlySmallFrames(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		large := strings.Repeat("x", android.MaxViewText)
		small, big := f.show(1, "Small"), f.show(2, "Big")
		f.drawText(1, "small")
		f.drawText(2, large)
		small.Visible, big.Visible = false, false
		f.resume(f.show(3, "Front"), big, small)
		f.drawText(3, large)
		if got := []int{len(f.windows[1].views), len(f.windows[2].views), len(f.windows[3].views)}; !slices.Equal(got, []int{1, 0, 1}) {
			t.Errorf("the windows hold %d views", got)
		}
	})
}
