//go:build linux

package activitythread

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const (
	createAndResume  = "onCreate onStart onPostCreate onResume onPostResume ->addWindow"
	restoreAndResume = "onCreate onStart onRestoreInstanceState onPostCreate onResume onPostResume ->addWindow"
	reportResumed    = " ->activityResumed ->activityIdle"
)

func TestALaunchReportsItsCallbacks(t *testing.T) {
	p := newProcess(t, app.App{})
	expect(t, p.start(), "->attachApplication attachBaseContext onCreate")
	if attach := lastArgs[ipc.Attach](p, ipc.AttachApplication.Name); attach.Seq != 7 || attach.Source != android.ForkPool {
		t.Errorf("attached with %+v", attach)
	}
	expect(t, p.launch(), createAndResume+reportResumed)

	trace := lastArgs[ipc.Report](p, ipc.ActivityResumed.Name).Trace
	var names []string
	var previousEnd time.Duration
	for _, c := range trace.Callbacks {
		names = append(names, fmt.Sprintf("%d:%s", c.Token, c.Name))
		if c.Start < previousEnd || c.End < c.Start {
			t.Errorf("%+v overlaps the callback before it", c)
		}
		previousEnd = c.End
	}
	expect(t, strings.Join(names, " "), "0:attachBaseContext 0:onCreate 1:onCreate 1:onStart 1:onPostCreate 1:onResume 1:onPostResume")
	if trace.Bound == 0 || len(trace.Received) != 2 {
		t.Errorf("bound at %v, and received %+v", trace.Bound, trace.Received)
	}

	p.transact(ipc.Transaction{Final: ipc.StatePaused})
	if trace := lastArgs[ipc.Report](p, ipc.ActivityPaused.Name).Trace; trace.Bound != 0 || len(trace.Callbacks) != 1 {
		t.Errorf("the second report repeats the first: %+v", trace)
	}
}

func TestTransactionsMakeAndroidsCallbacksInOrder(t *testing.T) {
	type transaction = ipc.Transaction
	var (
		pause   = transaction{Final: ipc.StatePaused}
		stop    = transaction{Final: ipc.StateStopped}
		show    = transaction{Final: ipc.StateVisible}
		resume  = transaction{Final: ipc.StateResumed}
		results = []ipc.Result{{RequestCode: 1}}
		intents = []android.Intent{{Action: "again"}}
	)
	for name, c := range map[string]struct {
		// steps follow a launch. Only the last step's events are compared.
		steps []transaction
		want  string
	}{
		"pause":                 {[]transaction{pause}, "onPause ->activityPaused"},
		"the user leaves":       {[]transaction{{Final: ipc.StatePaused, UserLeaving: true}}, "onUserLeaveHint onPause ->activityPaused"},
		"pause twice":           {[]transaction{pause, pause}, "->activityPaused"},
		"resume after a pause":  {[]transaction{pause, resume}, "onResume onPostResume ->finishDrawing" + reportResumed},
		"stop":                  {[]transaction{stop}, "onPause onStop onSaveInstanceState ->activityStopped"},
		"stop twice":            {[]transaction{stop, stop}, "->activityStopped"},
		"resume after a stop":   {[]transaction{stop, resume}, "onRestart onStart onResume onPostResume ->finishDrawing" + reportResumed},
		"show after a stop":     {[]transaction{stop, show}, "onRestart onStart ->finishDrawing"},
		"stop without a resume": {[]transaction{stop, show, stop}, "onStop ->activityStopped"},
		"finish": {
			[]transaction{{Final: ipc.StateDestroyed, Finishing: true}},
			"onPause onStop onDestroy ->removeWindow ->activityDestroyed",
		},
		"destroy after a stop": {[]transaction{stop, {Final: ipc.StateDestroyed}}, "onDestroy ->removeWindow ->activityDestroyed"},
		"a destroyed token":    {[]transaction{{Final: ipc.StateDestroyed}, pause}, "->activityPaused"},
		"an unknown token":     {[]transaction{{Token: 9, Final: ipc.StateStopped}}, "->activityStopped"},

		"a new intent on top":   {[]transaction{{NewIntents: intents}}, "onPause onNewIntent onResume onPostResume ->finishDrawing"},
		"a result while paused": {[]transaction{pause, {Results: results}}, "onActivityResult"},
		"results precede intents and the restart": {
			[]transaction{stop, {Results: results, NewIntents: intents, Final: ipc.StateResumed}},
			"onActivityResult onNewIntent onRestart onStart onResume onPostResume ->finishDrawing" + reportResumed,
		},
		"a finishing activity gets no result": {[]transaction{pause, {Results: results, Finishing: true}}, ""},

		"a handled configuration change": {[]transaction{{Configuration: &android.Configuration{Rotation: 1}}}, "onConfigurationChanged ->finishDrawing"},
		"a relaunch": {
			[]transaction{{Relaunch: true}},
			"onPause onStop onSaveInstanceState onDestroy ->removeWindow " + restoreAndResume,
		},
		"a relaunch while stopped": {
			[]transaction{stop, {Relaunch: true}},
			"onDestroy ->removeWindow " + restoreAndResume + " onPause onStop onSaveInstanceState",
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := startProcess(t, app.App{})
			events := p.launch()
			for _, step := range c.steps {
				events = p.transact(step)
			}
			expect(t, events, c.want)
		})
	}
}

func TestTheTargetSDKDecidesWhenStateIsSaved(t *testing.T) {
	for sdk, want := range map[int]string{
		10: "onSaveInstanceState onPause onStop",
		11: "onPause onSaveInstanceState onStop",
		27: "onPause onSaveInstanceState onStop",
		28: "onPause onStop onSaveInstanceState",
	} {
		p := newProcess(t, app.App{})
		p.bind.App.TargetSDK = sdk
		p.start()
		p.launch()
		expect(t, p.transact(ipc.Transaction{Final: ipc.StateStopped}), want+" ->activityStopped")
	}
}

// hookActivity calls the hooks that a test sets.
type hookActivity struct {
	app.BaseActivity
	onCreate func(app.ActivityContext, app.Bundle)
	onResume func(app.ActivityContext)
	onKey    func(code int) bool

	state   app.Bundle
	results []app.Result
	intents []app.Intent
}

func (h *hookActivity) app() app.App { return withMain(func() app.Activity { return h }) }

func (h *hookActivity) OnCreate(ctx app.ActivityContext, saved app.Bundle) {
	if h.onCreate != nil {
		h.onCreate(ctx, saved)
	}
}

func (h *hookActivity) OnResume(ctx app.ActivityContext) {
	if h.onResume != nil {
		h.onResume(ctx)
	}
}

func (h *hookActivity) OnKey(_ app.ActivityContext, code int) bool {
	return h.onKey != nil && h.onKey(code)
}

func (h *hookActivity) OnSaveInstanceState(_ app.ActivityContext, state app.Bundle) {
	maps.Copy(state, h.state)
}

func (h *hookActivity) OnActivityResult(_ app.ActivityContext, r app.Result) {
	h.results = append(h.results, r)
}

func (h *hookActivity) OnNewIntent(_ app.ActivityContext, i app.Intent) {
	h.intents = append(h.intents, i)
}

func TestSavedStateReachesTheSystemAndTheNextInstance(t *testing.T) {
	var restored app.Bundle
	var rotation int
	main := &hookActivity{state: app.Bundle{"text": "new"}}
	main.onCreate = func(ctx app.ActivityContext, saved app.Bundle) {
		restored, rotation = saved, ctx.Configuration().Rotation
	}
	p := startProcess(t, main.app())

	item := &ipc.LaunchItem{Component: p.component(".Main"), SavedState: app.Bundle{"text": "old"}}
	expect(t, p.transact(ipc.Transaction{Launch: item, Final: ipc.StateResumed}), restoreAndResume+reportResumed)
	expect(t, restored, app.Bundle{"text": "old"})

	p.transact(ipc.Transaction{Relaunch: true, Configuration: &android.Configuration{Rotation: 1}})
	expect(t, restored, main.state)
	expect(t, rotation, 1)

	p.transact(ipc.Transaction{Final: ipc.StateStopped})
	expect(t, lastArgs[ipc.Report](p, ipc.ActivityStopped.Name).SavedState, main.state)
}

func TestResultsAndIntentsThatWaitedForALaunchComeBeforeTheResume(t *testing.T) {
	main := &hookActivity{}
	p := startProcess(t, main.app())
	data := &app.Intent{Data: "content://picked"}
	events := p.transact(ipc.Transaction{
		Launch:     &ipc.LaunchItem{Component: p.component(".Main"), Intent: app.Intent{Action: "first"}},
		Results:    []ipc.Result{{RequestCode: 4, ResultCode: app.ResultOK, Data: data}},
		NewIntents: []app.Intent{{Action: "second"}},
		Final:      ipc.StateResumed,
	})
	expect(t, events, "onCreate onStart onPostCreate onActivityResult onNewIntent onResume onPostResume ->addWindow"+reportResumed)
	expect(t, main.results, []app.Result{{RequestCode: 4, Code: app.ResultOK, Data: data}})
	expect(t, main.intents, []app.Intent{{Action: "second"}})
	expect(t, p.context().Intent().Action, "first")
}

func TestAnActivityThatFinishesInOnCreateIsNeverStarted(t *testing.T) {
	data := &app.Intent{Action: "answer"}
	main := &hookActivity{onCreate: func(ctx app.ActivityContext, _ app.Bundle) {
		ctx.SetResult(5, data)
		ctx.Finish()
	}}
	p := startProcess(t, main.app())
	expect(t, p.launch(), "onCreate ->finishActivity"+reportResumed)
	expect(t, lastArgs[ipc.Finish](p, ipc.FinishActivity.Name), ipc.Finish{Token: 1, ResultCode: 5, ResultData: data})
	expect(t, p.transact(ipc.Transaction{Final: ipc.StateDestroyed}), "onDestroy ->activityDestroyed")
}

func TestRecreateKeepsTheResult(t *testing.T) {
	p := startProcess(t, app.App{})
	p.launch()
	old := p.context()
	events := p.onMain(func() {
		old.SetResult(3, nil)
		old.Recreate()
	})
	expect(t, events, "onPause onStop onSaveInstanceState onDestroy ->removeWindow "+restoreAndResume)
	p.onMain(p.context().FinishAndRemoveTask)
	expect(t, lastArgs[ipc.Finish](p, ipc.FinishActivity.Name), ipc.Finish{Token: 1, ResultCode: 3, Task: true})
}

func TestAnEarlyFullyDrawnGoesWithTheReportOfTheResume(t *testing.T) {
	p := startProcess(t, (&hookActivity{onResume: app.ActivityContext.ReportFullyDrawn}).app())
	expect(t, p.launch(), createAndResume+" ->activityResumed ->activityIdle")
	expect(t, lastArgs[ipc.Report](p, "activityResumed").FullyDrawn, ipc.FullyDrawnNow)
}

func TestEveryKeyIsAcknowledgedAndAnUnhandledBackFinishes(t *testing.T) {
	main := &hookActivity{}
	p := startProcess(t, main.app())
	p.launch()
	press := func(token ipc.Token, code int) string {
		events := send(p, ipc.DispatchInput, ipc.Input{Token: token, Seq: uint64(code), Event: ipc.InputEvent{Code: code}})
		callbacks, acknowledged := strings.CutSuffix(events, "->"+ipc.FinishInput.Name)
		expect(t, acknowledged, true)
		return strings.TrimSpace(callbacks)
	}
	expect(t, press(1, 66), "onKeyDown")
	expect(t, press(9, 67), "")
	expect(t, lastArgs[uint64](p, ipc.FinishInput.Name), 67)
	main.onKey = func(int) bool { return true }
	expect(t, press(1, ipc.KeyBack), "onKeyDown")
	main.onKey = nil
	expect(t, press(1, ipc.KeyBack), "onKeyDown onBackPressed ->finishActivity")
}

func TestDestroyingAnActivityUndoesWhatItsContextDid(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.BindService, true, nil)
	answer(p, p.am, ipc.RegisterReceiver, ipc.None{}, nil)
	p.launch()
	ctx := p.context()
	unbind, bindErr := ctx.BindService(app.Intent{}, app.Connection{})
	register := func() error {
		_, err := ctx.RegisterReceiver(app.IntentFilter{}, "", app.ReceiverFunc(func(app.Context, *app.Broadcast) {}))
		return err
	}
	if err := errors.Join(bindErr, register()); err != nil {
		t.Fatal(err)
	}
	events := p.transact(ipc.Transaction{Final: ipc.StateDestroyed})
	if strings.Count(events, "->unbindService") != 1 || strings.Count(events, "->unregisterReceiver") != 1 {
		t.Errorf("the destruction gave %s", events)
	}
	expect(t, p.onMain(unbind), "")
	expect(t, p.onMain(func() { ctx.Post(func() { p.record("posted") }) }), "")
	expect(t, p.onMain(func() { _ = register() }), "->registerReceiver ->unregisterReceiver")
}

func TestPreferencesAreOnDiskOnceThePauseIsReported(t *testing.T) {
	p := startProcess(t, app.App{})
	p.launch()
	p.context().Preferences().Set("key", "value")
	p.transact(ipc.Transaction{Final: ipc.StatePaused})
	content, err := os.ReadFile(filepath.Join(p.bind.App.DataDir, "shared_prefs", "preferences"))
	if !strings.Contains(string(content), "value") {
		t.Errorf("the file has %q: %v", content, err)
	}
}

func TestAPackageThatSharesTheProcessIsCreatedOnce(t *testing.T) {
	p := startProcess(t, app.App{})
	other := &ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: "com.example.other", DataDir: t.TempDir()}}
	item := &ipc.LaunchItem{Component: app.Explicit(other.Package, ".Main").Component, App: other}
	expect(t, p.transact(ipc.Transaction{Launch: item, Final: ipc.StateResumed}), "attachBaseContext onCreate "+createAndResume+reportResumed)
	expect(t, p.transact(ipc.Transaction{Token: 2, Launch: item, Final: ipc.StateResumed}), createAndResume+reportResumed)
	ctx := p.context()
	expect(t, []string{ctx.PackageName(), ctx.DataDir(), ctx.ProcessName()}, []string{other.Package, other.DataDir, p.bind.Process})
	// Two applications and two activities.
	expect(t, send(p, ipc.ScheduleLowMemory, ipc.None{}), "onLowMemory onLowMemory onLowMemory onLowMemory")
}

func TestATraceKeepsOnlyTheNewestEntries(t *testing.T) {
	var list []int
	for i := range maxTraced + 10 {
		list = appendRecent(list, i)
	}
	expect(t, []int{len(list), list[0], list[len(list)-1]}, []int{maxTraced, 10, maxTraced + 9})
}
