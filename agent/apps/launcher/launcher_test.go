package launcher

import (
	"errors"
	"slices"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

func icon(number int) app.LauncherActivity {
	name := "app" + strconv.Itoa(number)
	return app.LauncherActivity{Component: app.Explicit(name, ".Main").Component, Label: name}
}

func placeOf(m *model, number int) string {
	_, place, _ := m.find(app.Intent{Package: icon(number).Component.Package})
	return place
}

func TestIconsFillTheDockThenScreensThenFolders(t *testing.T) {
	const cells = dockSlots + screenCount*cellsPerScreen
	const capacity = dockSlots + screenCount*cellsPerScreen*folderCapacity
	var m model
	var icons []app.LauncherActivity
	for number := range capacity + 1 {
		icons = append(icons, icon(number))
	}
	m.update("", icons[:cells+1])
	for number, want := range map[int]string{
		0: "the dock", dockSlots: "screen 1", cells - 2: "screen 5", cells: "a folder on screen 5", cells + 1: "",
	} {
		if got := placeOf(&m, number); got != want {
			t.Errorf("icon %d is in %q, want %q", number, got, want)
		}
	}
	m.update("", icons)
	if got := placeOf(&m, capacity); got != "all apps" {
		t.Errorf("the icon that fits nowhere is in %q", got)
	}
}

func TestARemovedAppFreesItsPlaceAndOthersStay(t *testing.T) {
	var m model
	m.update("", []app.LauncherActivity{icon(0), icon(1), icon(2), icon(3), icon(4)})
	m.update("app1", nil)
	m.update("app5", []app.LauncherActivity{icon(5)})
	if got := []string{placeOf(&m, 1), placeOf(&m, 4), placeOf(&m, 5)}; !slices.Equal(got, []string{"", "screen 1", "the dock"}) {
		t.Errorf("the places are %q", got)
	}
}

// startRecorder is a context that records the start of an activity.
type startRecorder struct {
	app.ActivityContext
	started app.Intent
}

func (s *startRecorder) StartActivity(intent app.Intent) error { s.started = intent; return nil }
func (*startRecorder) Resource(name string) string             { return name }
func (*startRecorder) Logf(string, string, ...any)             {}

func TestTap(t *testing.T) {
	var l launcher
	l.model.update("", []app.LauncherActivity{icon(0)})
	tapped := android.LauncherIntent(icon(0).Component)
	tapped.Flags, tapped.Extras = tapped.Flags|app.FlagClearTask, app.Bundle{"a": "b"}
	for _, c := range []struct {
		request, want app.Intent
		err           error
	}{
		{request: app.Intent{Package: "app0", Flags: app.FlagClearTask, Extras: app.Bundle{"a": "b"}}, want: tapped},
		{
			request: app.Intent{Package: "app0", Action: app.ActionView},
			want:    app.Intent{Package: "app0", Action: app.ActionView, Flags: app.FlagNewTask},
		},
		{request: app.Intent{Package: "app9"}, err: app.ErrNotFound},
	} {
		ctx := &startRecorder{}
		err := l.Tap(ctx, c.request)
		if diff := cmp.Diff(c.want, ctx.started); diff != "" || !errors.Is(err, c.err) {
			t.Errorf("%s gave %v, and started (-want +got):\n%s", c.request, err, diff)
		}
	}
}
