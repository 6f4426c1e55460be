// Package sample is the app that every device has. It shows one of each kind of component.
package sample

import (
	"strconv"
	"sync/atomic"

	"github.com/zygotelab/zygotelab/agent/app"
)

const (
	packageName = "org.lab.sample"
	logTag      = "Sample"
	keyEnter    = 66
)

func init() {
	app.Register(packageName, app.App{
		Activities: map[string]func() app.Activity{
			".MainActivity":   func() app.Activity { return new(mainActivity) },
			".DetailActivity": func() app.Activity { return new(detailActivity) },
		},
		Services:  map[string]func() app.Service{".CounterService": func() app.Service { return new(counterService) }},
		Receivers: map[string]func() app.Receiver{".PingReceiver": func() app.Receiver { return app.ReceiverFunc(ping) }},
		Providers: map[string]func() app.Provider{".NotesProvider": func() app.Provider { return new(notesProvider) }},
	})
}

// mainActivity opens detailActivity from a button or on the enter key. It counts taps and those visits, and keeps the counts in its saved state.
type mainActivity struct {
	app.BaseActivity
	mainScreen
	taps, visits int
}

func (m *mainActivity) OnCreate(ctx app.ActivityContext, saved app.Bundle) {
	if saved != nil { // only OnSaveInstanceState writes these
		m.visits, _ = strconv.Atoi(saved["visits"])
		m.taps, _ = strconv.Atoi(saved["taps"])
	}
	m.show(ctx, saved["name"])
}

func (m *mainActivity) OnSaveInstanceState(_ app.ActivityContext, state app.Bundle) {
	state["visits"], state["taps"], state["name"] = strconv.Itoa(m.visits), strconv.Itoa(m.taps), m.name.Text
}

func (*mainActivity) OnKey(ctx app.ActivityContext, code int) bool {
	if code != keyEnter {
		return false
	}
	openDetail(ctx)
	return true
}

func openDetail(ctx app.ActivityContext) {
	if err := ctx.StartActivityForResult(app.Explicit(packageName, ".DetailActivity"), 1); err != nil {
		ctx.Logf(logTag, "Cannot open the detail: %v", err)
	}
}

func (m *mainActivity) OnActivityResult(ctx app.ActivityContext, result app.Result) {
	if result.Code == app.ResultOK {
		m.visits++
		m.refresh()
		ctx.Logf(logTag, "Visits to the detail: %d", m.visits)
	}
}

// detailActivity opens links with the scheme "sample:", and returns ResultOK.
type detailActivity struct{ app.BaseActivity }

func (detailActivity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	if link := ctx.Intent().Data; link != "" {
		ctx.Logf(logTag, "Opened %s", link)
	}
	ctx.SetResult(app.ResultOK, nil)
	showDetail(ctx)
}

// counterService counts its starts, and tells its clients the count.
type counterService struct {
	app.BaseService
	starts atomic.Int64
}

func (c *counterService) OnStartCommand(ctx app.ServiceContext, start app.Start) app.StartMode {
	if start.Foreground {
		ctx.SetForeground(true)
	}
	ctx.Logf(logTag, "Starts of the counter: %d", c.starts.Add(1))
	return app.StartSticky
}

func (c *counterService) OnBind(app.ServiceContext, app.Intent) app.Endpoint {
	return func(r app.Request) (app.Bundle, error) {
		if r.Method != "count" {
			return nil, app.ErrUnsupported
		}
		return app.Bundle{"count": strconv.FormatInt(c.starts.Load(), 10)}, nil
	}
}

// ping answers with the number of pings that the app has had since it was installed.
func ping(ctx app.Context, b *app.Broadcast) {
	pings, _ := strconv.Atoi(ctx.Preferences().Get("pings")) // an unset key gives 0
	ctx.Preferences().Set("pings", strconv.Itoa(pings+1))
	b.Result = app.BroadcastResult{Code: pings + 1, Data: "pong"}
}
