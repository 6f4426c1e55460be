package launcher

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

func icon(number int) app.LauncherActivity {
	name := "app" + strconv.Itoa(number)
	return app.LauncherActivity{Component: app.Explicit(name, ".Main").Component, Label: name}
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

func TestTheGridFollowsPackagesAndItsIconsLaunch(t *testing.T) {
	var l launcher
	ctx := &startRecorder{}
	grid := l.newGrid(ctx)
	l.model.update("", []app.LauncherActivity{icon(3), icon(1), icon(2)})
	l.model.update("app2", nil)
	huge := icon(0)
	huge.Label = strings.Repeat("A", 2*app.MaxViewText)
	l.model.update("app0", []app.LauncherActivity{huge})
	var labels []string
	for i := range l.model.sorted {
		labels = append(labels, grid.Item(i).Children[1].Text)
	}
	if diff := cmp.Diff([]string{app.Shorten(huge.Label), "app1", "app3"}, labels); diff != "" {
		t.Error(diff)
	}
	grid.Item(2).OnClick()
	if diff := cmp.Diff(android.LauncherIntent(icon(3).Component), ctx.started); diff != "" {
		t.Error(diff)
	}
}
