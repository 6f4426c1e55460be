package app_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/app"
)

func TestRegisterRefusesANameTwiceAndKeepsTheFirst(t *testing.T) {
	const name = "com.example.twice"
	if _, found := app.Lookup(name); !found {
		app.Register(name, app.App{Application: func() app.Application { return app.BaseApplication{} }})
	}
	defer func() {
		message := fmt.Sprint(recover())
		if first, _ := app.Lookup(name); !strings.Contains(message, name) || first.Application == nil {
			t.Errorf("the second Register panicked with %s, and left %+v", message, first)
		}
	}()
	app.Register(name, app.App{})
}

func TestLookupOfAnUnregisteredPackage(t *testing.T) {
	if code, found := app.Lookup("com.example.missing"); found {
		t.Errorf("found %+v", code)
	}
}

func TestExplicitExtendsOnlyAClassThatStartsWithADot(t *testing.T) {
	for class, want := range map[string]string{".Main": "com.example.Main", "org.other.Main": "org.other.Main", "": ""} {
		if got := app.Explicit("com.example", class).Component; got != (app.ComponentName{Package: "com.example", Class: want}) {
			t.Errorf("%q gave %+v", class, got)
		}
	}
}

// finishRecorder is a fake context, made as the documentation of app.Context advises.
type finishRecorder struct {
	app.ActivityContext
	finished bool
}

func (f *finishRecorder) Finish() { f.finished = true }

func TestTheBaseActivityLeavesKeysAloneAndFinishesOnBack(t *testing.T) {
	var base app.BaseActivity
	ctx := &finishRecorder{}
	if base.OnKey(ctx, 4) || ctx.finished {
		t.Error("OnKey acted on the key")
	}
	base.OnBackPressed(ctx)
	if !ctx.finished {
		t.Error("OnBackPressed did not finish the activity")
	}
}

func TestTheBaseServiceIsStickyAndCannotBeBound(t *testing.T) {
	var base app.BaseService
	if base.OnStartCommand(nil, app.Start{}) != app.StartSticky || base.OnBind(nil, app.Intent{}) != nil || base.OnUnbind(nil, app.Intent{}) {
		t.Error("the defaults differ from those of Android's Service")
	}
}

func TestTheBaseInstrumentationTakesTheDefaultAction(t *testing.T) {
	var base app.BaseInstrumentation
	calls := 0
	base.Call(nil, app.Callback{}, func() { calls++ })
	err := base.ExecStartActivity(app.Intent{Action: "next"}, func(intent app.Intent) error {
		return fmt.Errorf("%s: %w", intent.Action, app.ErrDenied)
	})
	if calls != 1 || !errors.Is(err, app.ErrDenied) || errors.Is(err, app.ErrNotFound) || err.Error() != "next: permission denied" {
		t.Errorf("%d calls, and the start gave %v", calls, err)
	}
}
