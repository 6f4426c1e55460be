//go:build linux

package activitythread

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// echoService records its starts, and answers a client with the client's arguments.
type echoService struct {
	app.BaseService
	starts []app.Start
}

func (s *echoService) OnStartCommand(_ app.ServiceContext, start app.Start) app.StartMode {
	s.starts = append(s.starts, start)
	return app.StartRedeliverIntent
}

func (*echoService) OnUnbind(app.ServiceContext, app.Intent) bool { return true }

func (*echoService) OnBind(app.ServiceContext, app.Intent) app.Endpoint {
	return func(r app.Request) (app.Bundle, error) {
		switch r.Method {
		case "echo":
			return r.Args, nil
		case "pid":
			return app.Bundle{"pid": strconv.Itoa(r.PID)}, nil
		}
		return nil, fmt.Errorf("%w: method %s", app.ErrDenied, r.Method)
	}
}

// callService sends one operation for the service ".Service", and returns the events and the app's answer.
func (p *testProcess) callService(call ipc.ServiceCall) (string, ipc.ServiceDone) {
	p.t.Helper()
	call.Token, call.Component = 1, p.component(".Service")
	events := send(p, ipc.ScheduleService, call)
	return events, lastArgs[ipc.ServiceDone](p, ipc.ServiceDoneExecuting.Name)
}

func startEchoService(t *testing.T) (*testProcess, *echoService) {
	service := &echoService{}
	return startProcess(t, app.App{Services: map[string]func() app.Service{".Service": func() app.Service { return service }}}), service
}

func TestEachServiceOperationMakesOneCallbackAndIsAnswered(t *testing.T) {
	p, service := startEchoService(t)
	intent, redeliver := &app.Intent{Action: "work"}, ipc.ServiceDone{Mode: ipc.StartRedeliverIntent}
	for _, step := range []struct {
		call     ipc.ServiceCall
		callback string
		want     ipc.ServiceDone
	}{
		{call: ipc.ServiceCall{Op: ipc.OpCreate}, callback: "onCreate "},
		{ipc.ServiceCall{Op: ipc.OpStart, ID: 1, Intent: intent, Redelivered: true}, "onStartCommand ", redeliver},
		{ipc.ServiceCall{Op: ipc.OpStart, ID: 2}, "onStartCommand ", redeliver},
		{ipc.ServiceCall{Op: ipc.OpUnbind, ID: 3, Intent: intent}, "onUnbind ", ipc.ServiceDone{Rebind: true}},
		{call: ipc.ServiceCall{Op: ipc.OpRebind, ID: 3, Intent: intent}, callback: "onRebind "},
		{call: ipc.ServiceCall{Op: ipc.OpDestroy}, callback: "onDestroy "},
		// A destroyed service gets no callback, but the system still needs its answer.
		{call: ipc.ServiceCall{Op: ipc.OpStart, ID: 4}},
	} {
		events, done := p.callService(step.call)
		step.want.Op, step.want.Token, step.want.ID = step.call.Op, 1, step.call.ID
		expect(t, events, step.callback+"->serviceDoneExecuting")
		expect(t, done, step.want)
	}
	expect(t, service.starts, []app.Start{{Intent: intent, ID: 1, Redelivered: true}, {ID: 2}})
}

func TestAClientInAnotherProcessCallsABoundServiceUntilItIsDestroyed(t *testing.T) {
	p, _ := startEchoService(t)
	p.callService(ipc.ServiceCall{Op: ipc.OpCreate})
	_, done := p.callService(ipc.ServiceCall{Op: ipc.OpBind, Intent: &app.Intent{}})
	clientProcess := binder.Open(testDomain, 1)
	defer clientProcess.Close()
	service := remote{clientProcess.Unflatten(binder.Flatten(done.Binder))}

	for method, want := range map[string]app.Bundle{"echo": {"a": "é"}, "pid": {"pid": strconv.Itoa(os.Getpid())}} {
		reply, err := service.Call(method, app.Bundle{"a": "é"})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, reply, want)
	}
	if _, err := service.Call("secret", nil); !errors.Is(err, app.ErrDenied) || !strings.Contains(err.Error(), "method secret") {
		t.Errorf("the service's error arrived as %v", err)
	}
	p.callService(ipc.ServiceCall{Op: ipc.OpDestroy})
	if _, err := service.Call("echo", nil); err == nil {
		t.Error("a destroyed service answered")
	}
}

func TestAGenericServiceGoesToTheForegroundAndHasNoMethods(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.SetServiceForeground, ipc.None{}, nil)
	p.callService(ipc.ServiceCall{Op: ipc.OpCreate})
	events, done := p.callService(ipc.ServiceCall{Op: ipc.OpStart, ID: 1, Foreground: true})
	expect(t, events, "onStartCommand ->setServiceForeground ->serviceDoneExecuting")
	expect(t, done.Mode, ipc.StartSticky)
	_, done = p.callService(ipc.ServiceCall{Op: ipc.OpBind, Intent: &app.Intent{}})
	if _, err := (remote{done.Binder}).Call("any", nil); !errors.Is(err, app.ErrUnsupported) {
		t.Errorf("a call gave %v", err)
	}
}

func TestAConnectionFollowsItsServiceUntilItIsUnbound(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.BindService, true, nil)
	p.launch()
	unbind, err := p.context().BindService(app.Intent{}, app.Connection{
		AutoCreate:   true,
		Connected:    func(app.Remote) { p.record("connected") },
		Disconnected: func() { p.record("disconnected") },
	})
	bind := lastArgs[ipc.ServiceBind](p, ipc.BindService.Name)
	if err != nil || !bind.AutoCreate {
		t.Fatalf("bound with %+v: %v", bind, err)
	}
	connect := func(service binder.Binder) string {
		return send(p, ipc.ScheduleServiceConnected, ipc.ServiceConnected{Connection: bind.Connection, Binder: service})
	}
	first, second := p.thread.binder.NewStub(ipc.IBoundService), p.thread.binder.NewStub(ipc.IBoundService)
	expect(t, connect(first), "->bindService connected")
	expect(t, connect(first), "")
	expect(t, connect(second), "disconnected connected")
	expect(t, connect(nil), "disconnected")
	expect(t, p.onMain(unbind), "->unbindService")
	expect(t, connect(first), "")
}

func TestAServiceThatDoesNotExistIsNotFound(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.BindService, false, nil)
	answer(p, p.am, ipc.StartService, android.ComponentName{}, nil)
	p.launch()
	ctx, intent := p.context(), app.Explicit("com.example", ".Missing")
	_, bindErr := ctx.BindService(intent, app.Connection{})
	for _, err := range []error{bindErr, ctx.StartService(intent), ctx.StartForegroundService(intent)} {
		if !errors.Is(err, app.ErrNotFound) || !strings.Contains(err.Error(), ".Missing") {
			t.Errorf("got %v", err)
		}
	}
	expect(t, len(p.thread.connections.entries), 0)
}
