// Package parts is an app whose components report what happens to them.
package parts

import (
	"fmt"
	"os"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/app"
)

const name = "org.example.parts"

func init() {
	app.Register(name, app.App{
		Activities: map[string]func() app.Activity{".Main": func() app.Activity { return new(mainActivity) }},
		Services:   map[string]func() app.Service{".Worker": func() app.Service { return new(worker) }},
		Receivers: map[string]func() app.Receiver{
			".Early": func() app.Receiver { return link("early") },
			".Late":  func() app.Receiver { return link("late") },
			".Try":   func() app.Receiver { return app.ReceiverFunc(try) },
		},
	})
}

// link adds its name to an ordered broadcast's result.
func link(label string) app.ReceiverFunc {
	return func(ctx app.Context, b *app.Broadcast) {
		b.Result.Data += label + "@" + ctx.ProcessName()[len(name):] + " "
		b.Abort = b.Intent.Extras["abort"] == label
		if b.Intent.Extras["hang"] == label {
			select {}
		}
	}
}

type mainActivity struct{ app.BaseActivity }

func (*mainActivity) OnCreate(ctx app.ActivityContext, _ app.Bundle) {
	if _, err := ctx.RegisterReceiver(app.IntentFilter{Actions: []string{"parts.CHAIN"}}, "", link("registered")); err != nil {
		panic(err)
	}
	if ctx.Intent().Extras["bind"] == "" {
		return
	}
	if _, err := ctx.BindService(app.Explicit(name, ".Worker"), app.Connection{
		AutoCreate:   true,
		Disconnected: func() { ctx.Logf("Parts", "disconnected") },
		Connected: func(service app.Remote) {
			answer, err := service.Call("who", nil)
			ctx.Logf("Parts", "connected, known as myself: %v, %v", answer["caller"] == fmt.Sprint(os.Getpid(), os.Getuid()), err)
		},
	}); err != nil {
		panic(err)
	}
}

type worker struct{ app.BaseService }

func (*worker) OnCreate(ctx app.ServiceContext)  { ctx.Logf("Parts", "created") }
func (*worker) OnDestroy(ctx app.ServiceContext) { ctx.Logf("Parts", "destroyed") }

func (*worker) OnStartCommand(ctx app.ServiceContext, start app.Start) app.StartMode {
	ctx.Logf("Parts", "started with an intent: %v", start.Intent != nil)
	return app.StartSticky
}

func (*worker) OnBind(app.ServiceContext, app.Intent) app.Endpoint {
	return func(r app.Request) (app.Bundle, error) { return app.Bundle{"caller": fmt.Sprint(r.PID, r.UID)}, nil }
}

// try does what the broadcast's action names, and returns the outcome.
func try(ctx app.Context, b *app.Broadcast) {
	var err error
	switch path := b.Intent.Extras["path"]; b.Intent.Action {
	case "connect":
		fd, _ := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
		err = syscall.Connect(fd, &syscall.SockaddrUnix{Name: path})
	case "list":
		_, err = os.ReadDir(path)
	case "read":
		_, err = os.ReadFile(path)
	case "setuid":
		err = syscall.Setuid(1000)
	case "insert":
		b.Result.Data, err = ctx.Content().Insert(path, app.Bundle{"text": "from parts"})
	case "panic":
		panic("on purpose")
	}
	b.Result.Data += fmt.Sprint(" ", err)
}
