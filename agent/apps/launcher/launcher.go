// Package launcher is the home app. It is an ordinary app, written with the SDK.
package launcher

import (
	"errors"
	"fmt"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

const logTag = "Launcher"

func init() {
	app.Register(android.LauncherPackage, app.App{
		Activities: map[string]func() app.Activity{".Launcher": func() app.Activity { return new(launcher) }},
	})
}

// launcher is the home activity.
type launcher struct {
	app.BaseActivity
	model model
	grid  *app.View
}

func (l *launcher) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	l.grid = l.newGrid(ctx)
	app.SetContentView(ctx, l.grid)
	// Watch before listing, so that a change between the two is not missed.
	if err := ctx.WatchPackages(func(name string) { l.load(ctx, name) }); err != nil {
		ctx.Logf(logTag, "Cannot follow installs: %v", err)
	}
	l.load(ctx, "")
}

// load updates one package's icons, or every icon if packageName is "".
func (l *launcher) load(ctx app.ActivityContext, packageName string) {
	activities, err := ctx.LauncherActivities(packageName)
	if err != nil {
		ctx.Logf(logTag, "Cannot list apps: %v", err)
		return
	}
	l.model.update(packageName, activities)
	l.grid.Count = len(l.model.sorted)
	app.Invalidate(ctx)
}

// OnBackPressed does nothing, because there is no activity behind home.
func (*launcher) OnBackPressed(app.ActivityContext) {}

// Tap starts the icon of the intent's package or component, with the intent's flags,
// data and extras added. Any other intent is started as a shortcut to it would be.
func (l *launcher) Tap(ctx app.ActivityContext, request app.Intent) error {
	intent, where := request, "a shortcut"
	if icon, found := l.model.find(request); found {
		intent, where = android.LauncherIntent(icon.Component), "its icon"
		intent.Flags |= request.Flags
		intent.Data, intent.Type, intent.Extras = request.Data, request.Type, request.Extras
	} else if request.Component.IsZero() && wantsIcon(request) {
		return reportNotFound(ctx, request.Package+" has no icon in the launcher")
	}
	intent.Flags |= app.FlagNewTask
	err := ctx.StartActivity(intent)
	switch {
	case errors.Is(err, app.ErrNotFound):
		return reportNotFound(ctx, err.Error())
	case err != nil:
		ctx.Logf(logTag, "Cannot start %s from %s: %v", intent, where, err)
	}
	return err
}

// wantsIcon reports whether a request just opens an app, unlike an intent with another action, such as a link.
func wantsIcon(request app.Intent) bool {
	return request.Action == "" || request.Action == app.ActionMain
}

// reportNotFound logs the message that a phone would show, and returns it as an ErrNotFound.
func reportNotFound(ctx app.Context, cause string) error {
	message := ctx.Resource("string/activity_not_found")
	ctx.Logf(logTag, "%s (%s)", message, cause)
	return fmt.Errorf("%w: %s: %s", app.ErrNotFound, cause, message)
}
