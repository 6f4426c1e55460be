//go:build linux

package activitythread

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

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
