// Package counter is an app that counts its launches, in a service in another process.
package counter

import (
	"strconv"
	"sync"

	"github.com/zygotelab/zygotelab/agent/app"
)

const name = "com.example.counter"

func init() {
	app.Register(name, app.App{
		Activities: map[string]func() app.Activity{".Main": func() app.Activity { return new(mainActivity) }},
		Services:   map[string]func() app.Service{".Tally": func() app.Service { return new(tally) }},
	})
}

type mainActivity struct{ app.BaseActivity }

// OnCreate sets the views and binds the service, which starts its process. The binding ends with the activity.
func (*mainActivity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	status := app.Text("Counting…")
	status.ID, status.TextSize, status.Centered = "status", 28, true
	screen := app.Column(status, app.Button("Close", ctx.Finish))
	screen.Padding, screen.Gap, screen.Centered = 24, 24, true
	app.SetContentView(ctx, screen)

	_, err := ctx.BindService(app.Explicit(name, ".Tally"), app.Connection{AutoCreate: true, Connected: func(service app.Remote) {
		answer, err := service.Call("add", nil)
		if err != nil {
			panic(err)
		}
		ctx.Logf("Counter", "launch %s, counted in %s", answer["count"], answer["process"])
		status.Text = "Launch " + answer["count"]
		app.Invalidate(ctx)
		ctx.ReportFullyDrawn()
	}})
	if err != nil {
		panic(err) // which crashes this app alone, and logs the stack
	}
}

type tally struct {
	app.BaseService
	mu sync.Mutex
}

func (t *tally) OnBind(ctx app.ServiceContext, _ app.Intent) app.Endpoint {
	return func(app.Request) (app.Bundle, error) {
		t.mu.Lock() // calls come on Binder threads, several at a time
		defer t.mu.Unlock()
		count, _ := strconv.Atoi(ctx.Preferences().Get("count"))
		ctx.Preferences().Set("count", strconv.Itoa(count+1))
		return app.Bundle{"count": strconv.Itoa(count + 1), "process": ctx.ProcessName()}, nil
	}
}
