//go:build linux

package activitythread

import (
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// service is a running service. It implements app.ServiceContext.
type service struct {
	component
	code  app.Service
	token ipc.ServiceToken
}

// genericService stands in for a service that the manifest declares and that has no Go code.
type genericService struct{ app.BaseService }

func (genericService) OnStartCommand(ctx app.ServiceContext, start app.Start) app.StartMode {
	if start.Foreground {
		ctx.SetForeground(true)
	}
	return app.StartSticky
}

func (genericService) OnBind(ctx app.ServiceContext, _ app.Intent) app.Endpoint {
	return func(app.Request) (app.Bundle, error) {
		return nil, sdkError{app.ErrUnsupported, ctx.Component().Short() + " is a generic service, and has no methods"}
	}
}

func (t *Thread) callService(call ipc.ServiceCall) {
	if call.Op == ipc.OpCreate {
		p := t.packageOf(call.Component.Package, call.App)
		s := &service{token: call.Token, code: constructor[app.Service](p.code.Services, call.Component, genericService{})()}
		s.init(t, p, behaviour.Service, call.Component, s)
		t.services = append(t.services, s)
	}
	done := ipc.ServiceDone{Op: call.Op, Token: call.Token, ID: call.ID}
	if i := slices.IndexFunc(t.services, func(s *service) bool { return s.token == call.Token }); i >= 0 {
		t.services[i].perform(call, &done)
		if call.Op == ipc.OpDestroy {
			t.services = slices.Delete(t.services, i, i+1)
		}
	}
	t.flushWrites()
	alog.Flush()
	t.mustSucceed(ipc.ServiceDoneExecuting.Send(t.am, done))
}

func (s *service) perform(call ipc.ServiceCall, done *ipc.ServiceDone) {
	switch call.Op {
	case ipc.OpCreate:
		s.call("onCreate", func() { s.code.OnCreate(s) })
	case ipc.OpStart:
		start := app.Start{Intent: call.Intent, ID: call.ID, Redelivered: call.Redelivered, Foreground: call.Foreground}
		s.call("onStartCommand", func() { done.Mode = ipc.StartMode(s.code.OnStartCommand(s, start)) })
	case ipc.OpBind:
		s.call("onBind", func() { done.Binder = s.newEndpointStub(s.code.OnBind(s, *call.Intent)) })
	case ipc.OpRebind:
		s.call("onRebind", func() { s.code.OnRebind(s, *call.Intent) })
	case ipc.OpUnbind:
		s.call("onUnbind", func() { done.Rebind = s.code.OnUnbind(s, *call.Intent) })
	case ipc.OpDestroy:
		s.call("onDestroy", func() { s.code.OnDestroy(s) })
		s.cleanUp()
	}
}

// newEndpointStub wraps the result of OnBind in a Binder object, which is closed when the service is destroyed.
func (s *service) newEndpointStub(endpoint app.Endpoint) binder.Binder {
	if endpoint == nil {
		return nil
	}
	stub := s.thread.newPublicStub(ipc.IBoundService)
	ipc.CallBoundService.Handle(stub, func(ctx context.Context, r ipc.BoundRequest) (android.Bundle, error) {
		defer s.thread.reportPanic(binderThread)
		caller := binder.CallerOf(ctx)
		reply, err := endpoint(app.Request{Method: r.Method, Args: r.Args, PID: caller.PID, UID: caller.UID})
		return reply, fromSDK(err)
	})
	s.addCleanup(stub.Close)
	return stub
}

// binderThread is the thread name in the crash report of a panic during a call from another app.
const binderThread = "Binder"

// newPublicStub makes a Binder object for other apps to call. The process starts to listen at the first such object.
func (t *Thread) newPublicStub(token string) *binder.Stub {
	t.mustSucceed(t.binder.Listen())
	return t.binder.NewStub(token)
}

func (s *service) StopSelf(startID int) bool {
	stopped, err := ipc.StopServiceToken.Call(context.Background(), s.thread.am, ipc.ServiceStop{Token: s.token, StartID: startID})
	s.thread.mustSucceed(err)
	return stopped
}

func (s *service) SetForeground(foreground bool) {
	_, err := ipc.SetServiceForeground.Call(context.Background(), s.thread.am, ipc.ServiceForeground{Token: s.token, Foreground: foreground})
	s.thread.mustSucceed(err)
}

// connection is a client's end of a binding.
type connection struct {
	app.Connection
	// service is nil while the client is not connected.
	service binder.Binder
}

func (c *component) StartService(intent app.Intent) error {
	return c.startService(ipc.ServiceStart{Intent: intent})
}

func (c *component) StartForegroundService(intent app.Intent) error {
	return c.startService(ipc.ServiceStart{Intent: intent, Foreground: true})
}

func (c *component) startService(start ipc.ServiceStart) error {
	name, err := ipc.StartService.Call(context.Background(), c.thread.am, start)
	return serviceError(!name.IsZero(), start.Intent, err)
}

func (c *component) StopService(intent app.Intent) (bool, error) {
	wasRunning, err := ipc.StopService.Call(context.Background(), c.thread.am, intent)
	return wasRunning, toSDK(err)
}

func (c *component) BindService(intent app.Intent, client app.Connection) (func(), error) {
	t := c.thread
	t.mu.Lock()
	id := t.connections.add(&connection{Connection: client})
	t.mu.Unlock()
	found, err := ipc.BindService.Call(context.Background(), t.am, ipc.ServiceBind{Intent: intent, Connection: id, AutoCreate: client.AutoCreate})
	unbind := c.addCleanup(func() {
		t.mu.Lock()
		delete(t.connections.entries, id)
		t.mu.Unlock()
		t.mustSucceed(ipc.UnbindService.Send(t.am, id))
	})
	if err := serviceError(found, intent, err); err != nil {
		unbind()
		return nil, err
	}
	return unbind, nil
}

func serviceError(found bool, intent app.Intent, err error) error {
	if err == nil && !found {
		return sdkError{app.ErrNotFound, "no service found for " + intent.String()}
	}
	return toSDK(err)
}

func (t *Thread) serviceConnected(change ipc.ServiceConnected) {
	t.mu.Lock()
	c := t.connections.entries[change.Connection]
	t.mu.Unlock()
	if c == nil || c.service == change.Binder {
		return
	}
	if c.service != nil && c.Disconnected != nil {
		c.Disconnected()
	}
	c.service = change.Binder
	if c.service != nil && c.Connected != nil {
		c.Connected(remote{c.service})
	}
}

type remote struct{ service binder.Binder }

func (r remote) Call(method string, args app.Bundle) (app.Bundle, error) {
	reply, err := ipc.CallBoundService.Call(context.Background(), r.service, ipc.BoundRequest{Method: method, Args: args})
	return reply, toSDK(err)
}
