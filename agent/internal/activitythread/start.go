//go:build linux

package activitythread

import (
	"context"
	"errors"
	"fmt"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func (c *component) StartActivity(intent app.Intent) error {
	if !intent.Flags.Has(android.FlagNewTask) {
		return errors.New("starting an activity from outside an activity needs app.FlagNewTask")
	}
	return c.thread.instrumentation.ExecStartActivity(intent, func(intent app.Intent) error {
		return c.thread.startActivity(ipc.Start{Intent: intent, RequestCode: ipc.NoRequest})
	})
}

func (a *activity) StartActivity(intent app.Intent) error {
	return a.StartActivityForResult(intent, ipc.NoRequest)
}

func (a *activity) StartActivityForResult(intent app.Intent, requestCode int) error {
	return a.thread.instrumentation.ExecStartActivity(intent, func(intent app.Intent) error {
		return a.thread.startActivity(ipc.Start{
			Intent: intent, Source: a.token, RequestCode: max(requestCode, ipc.NoRequest), Order: a.startOrderID.Swap(0),
		})
	})
}

// startActivity sends a start to the activity manager, and turns a failing result code into an error.
func (t *Thread) startActivity(start ipc.Start) error {
	code, err := ipc.StartActivity.Call(context.Background(), t.am, start)
	switch {
	case err != nil || code >= android.StartSuccess:
		return toSDK(err)
	case code == android.StartIntentNotResolved:
		return sdkError{app.ErrNotFound, "no activity found to handle " + start.Intent.String()}
	case code == android.StartClassNotFound:
		return sdkError{app.ErrNotFound, "no activity " + start.Intent.Component.Short() + ": declare it in its app's AndroidManifest.xml"}
	case code == android.StartPermissionDenied:
		return sdkError{app.ErrDenied, "not allowed to start " + start.Intent.String()}
	case code == android.StartForwardAndRequestConflict:
		return errors.New("a start cannot both forward its result and ask for one")
	}
	return fmt.Errorf("the start of %s failed with code %d", start.Intent, code)
}

// executeStartOrder makes one of this process's activities start another, as a launch request asked.
// It reports a failure only if no start reached the activity manager, which reports all other outcomes.
func (t *Thread) executeStartOrder(order ipc.StartOrder) {
	err := errors.New("the activity that was to make the start is gone")
	if a := t.activity(order.Token); a != nil {
		a.startOrderID.Store(order.ID)
		err = a.startAsOrdered(order)
		if a.startOrderID.Swap(0) == 0 {
			return
		}
	}
	failed := ipc.OrderFailure{Order: order.ID, Result: android.LaunchFailed, Message: "the app did not make the start"}
	if err != nil {
		failed.Message = err.Error()
	}
	if errors.Is(err, app.ErrNotFound) {
		failed.Result = android.LaunchNotFound
	}
	t.mustSucceed(ipc.StartOrderFailed.Send(t.am, failed))
}

func (a *activity) startAsOrdered(order ipc.StartOrder) error {
	if !order.Tap {
		return a.StartActivityForResult(order.Intent, order.RequestCode)
	}
	home, ok := a.code.(app.Home)
	if !ok {
		return errors.New("the home activity " + a.name.Short() + " has no icons to tap: start the app from the shell")
	}
	return home.Tap(a, order.Intent)
}
