//go:build linux

// Package listener is an app that logs the battery's broadcasts, and what it may do with settings.
package listener

import (
	"errors"

	"github.com/zygotelab/zygotelab/agent/app"
)

func init() {
	app.Register("org.lab.listener", app.App{
		Activities: map[string]func() app.Activity{".Main": func() app.Activity { return new(mainActivity) }},
		Receivers:  map[string]func() app.Receiver{".Low": func() app.Receiver { return app.ReceiverFunc(logBroadcast) }},
	})
}

type mainActivity struct{ app.BaseActivity }

func (mainActivity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	filter := app.IntentFilter{Actions: []string{"android.intent.action.BATTERY_CHANGED"}}
	if _, err := ctx.RegisterReceiver(filter, "", app.ReceiverFunc(logBroadcast)); err != nil {
		panic(err)
	}
	const uri = "content://settings/global/wifi_on"
	cursor, _ := ctx.Content().Query(app.Query{URI: uri, Projection: []string{"value"}})
	_, err := ctx.Content().Delete(uri, "")
	ctx.Logf("Listener", "read %v, denied %t", cursor.Rows, errors.Is(err, app.ErrDenied))
}

func logBroadcast(ctx app.Context, b *app.Broadcast) {
	ctx.Logf("Listener", "%s level=%s", b.Intent.Action, b.Intent.Extras["level"])
}
