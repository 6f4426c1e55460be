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
}

func (l *launcher) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	// Watch first, so that no change falls between the list and the watch.
	if err := ctx.WatchPackages(func(name string) { l.load(ctx, name) }); err != nil {
		ctx.Logf(logTag, "Cannot follow installs: %v", err)
	}
	l.load(ctx, "")
}

// load brings one package's icons up to date, or with "" all.
func (l *launcher) load(ctx app.Context, packageName string) {
	activities, err := ctx.LauncherActivities(packageName)
	if err != nil {
		ctx.Logf(logTag, "Cannot list apps: %v", err)
		return
	}
	l.model.update(packageName, activities)
}

// OnBackPressed stays: there is nothing behind home.
func (*launcher) OnBackPressed(app.ActivityContext) {}

// Tap starts the icon of the intent's package or component, with the intent's flags,
// data and extras added. Any other intent is started as a shortcut to it would be.
func (l *launcher) Tap(ctx app.ActivityContext, request app.Intent) error {
	intent, where := request, "a shortcut"
	if icon, place, found := l.model.find(request); found {
		intent, where = android.LauncherIntent(icon.Component), place
		intent.Flags |= request.Flags
		intent.Data, intent.Type, intent.Extras = request.Data, request.Type, request.Extras
	} else if request.Component.IsZero() && wantsIcon(request) {
		return missing(ctx, request.Package+" has no icon in the launcher")
	}
	intent.Flags |= app.FlagNewTask
	err := ctx.StartActivity(intent)
	switch {
	case errors.Is(err, app.ErrNotFound):
		return missing(ctx, err.Error())
	case err != nil:
		ctx.Logf(logTag, "Cannot start %s from %s: %v", intent, where, err)
	}
	return err
}

// wantsIcon tells a request for an app from an intent with a purpose of its own, such as a link.
func wantsIcon(request app.Intent) bool {
	return request.Action == "" || request.Action == app.ActionMain
}

// missing shows the message that a phone would, in the log.
func missing(ctx app.Context, cause string) error {
	message := ctx.Resource("string/activity_not_found")
	ctx.Logf(logTag, "%s (%s)", message, cause)
	return fmt.Errorf("%w: %s: %s", app.ErrNotFound, cause, message)
}
