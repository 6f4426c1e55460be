//go:build linux

package activitythread

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func TestAFailedStartGivesTheSDKsError(t *testing.T) {
	for name, c := range map[string]struct {
		code android.StartCode
		err  error
		want error
	}{
		"success":          {code: android.StartSuccess},
		"delivered to top": {code: android.StartDeliveredToTop},
		"unresolved":       {code: android.StartIntentNotResolved, want: app.ErrNotFound},
		"no such class":    {code: android.StartClassNotFound, want: app.ErrNotFound},
		"denied":           {code: android.StartPermissionDenied, want: app.ErrDenied},
		"security error":   {err: binder.Errorf(binder.Security, "not exported"), want: app.ErrDenied},
		"dead system":      {err: binder.ErrDead, want: app.ErrDead},
	} {
		p := startProcess(t, app.App{})
		answer(p, p.am, ipc.StartActivity, c.code, c.err)
		p.launch()
		if err := p.context().StartActivity(app.Intent{Action: "next"}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAStartNamesItsSourceAndRequestCode(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.StartActivity, android.StartSuccess, nil)
	p.launch()
	for given, want := range map[int]int{0: 0, 8: 8, -5: ipc.NoRequest} {
		if err := p.context().StartActivityForResult(app.Intent{}, given); err != nil {
			t.Fatal(err)
		}
		expect(t, lastArgs[ipc.Start](p, ipc.StartActivity.Name), ipc.Start{Source: 1, RequestCode: want})
	}

	application := p.thread.packages[0]
	if err := application.StartActivity(app.Intent{}); err == nil || !strings.Contains(err.Error(), "FlagNewTask") {
		t.Errorf("a start from the application without the flag gave %v", err)
	}
	intent := app.Intent{Flags: app.FlagNewTask}
	if err := application.StartActivity(intent); err != nil {
		t.Fatal(err)
	}
	expect(t, lastArgs[ipc.Start](p, ipc.StartActivity.Name), ipc.Start{Intent: intent, RequestCode: ipc.NoRequest})
}

// emptyHome is a home activity that starts nothing when it is tapped.
type emptyHome struct {
	app.BaseActivity
	err error
}

func (h emptyHome) Tap(app.ActivityContext, app.Intent) error { return h.err }

func TestAStartOrderThatReachesTheSystemIsNotAlsoReportedAsFailed(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.StartActivity, android.StartClassNotFound, nil)
	p.launch()
	expect(t, send(p, ipc.ScheduleStartOrder, ipc.StartOrder{ID: 4, Token: 1, RequestCode: 2}), "->startActivity")
	expect(t, lastArgs[ipc.Start](p, ipc.StartActivity.Name), ipc.Start{Source: 1, RequestCode: 2, Order: 4})

	_ = p.context().StartActivity(app.Intent{})
	expect(t, lastArgs[ipc.Start](p, ipc.StartActivity.Name).Order, 0)
}

func TestAStartOrderThatMakesNoStartFails(t *testing.T) {
	for _, c := range []struct {
		activity app.Activity
		token    ipc.Token
		result   android.LaunchResult
		message  string
	}{
		{app.BaseActivity{}, 9, android.LaunchFailed, "is gone"},
		{app.BaseActivity{}, 1, android.LaunchFailed, "no icons to tap"},
		{emptyHome{}, 1, android.LaunchFailed, "did not make the start"},
		{emptyHome{err: fmt.Errorf("%w: no icon", app.ErrNotFound)}, 1, android.LaunchNotFound, "no icon"},
	} {
		p := startProcess(t, withMain(func() app.Activity { return c.activity }))
		p.launch()
		send(p, ipc.ScheduleStartOrder, ipc.StartOrder{ID: 4, Token: c.token, Tap: true})
		got := lastArgs[ipc.OrderFailure](p, ipc.StartOrderFailed.Name)
		if got.Order != 4 || got.Result != c.result || !strings.Contains(got.Message, c.message) {
			t.Errorf("got %+v, want %s with %q", got, c.result, c.message)
		}
	}
}
