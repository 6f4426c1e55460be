//go:build linux

package activitythread

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/activitythread/behaviour"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// registeredReceiver is a receiver, and the component that registered it.
type registeredReceiver struct {
	owner *component
	code  app.Receiver
}

func (t *Thread) receive(d ipc.Delivery) {
	b := &app.Broadcast{Intent: d.Intent, Ordered: d.Ordered, Result: app.BroadcastResult(d.Result)}
	if d.Receiver == 0 {
		t.receiveInManifest(d, b)
	} else {
		t.mu.Lock()
		r, registered := t.receivers.entries[d.Receiver]
		t.mu.Unlock()
		if registered {
			r.code.OnReceive(r.owner.self, b)
		}
	}
	t.flushWrites()
	alog.Flush()
	if d.ID != 0 {
		t.mustSucceed(ipc.FinishReceiver.Send(t.am, ipc.ReceiverDone{ID: d.ID, Result: ipc.BroadcastResult(b.Result), Abort: b.Abort}))
	}
}

// receiveInManifest delivers a broadcast to a receiver that the manifest declares. Each delivery gets a new instance.
func (t *Thread) receiveInManifest(d ipc.Delivery, b *app.Broadcast) {
	p := t.packageOf(d.Component.Package, d.App)
	generic := app.ReceiverFunc(func(app.Context, *app.Broadcast) {})
	code := constructor[app.Receiver](p.code.Receivers, d.Component, generic)()
	var c component
	c.init(t, p, behaviour.Receiver, d.Component, p)
	c.call("onReceive", func() { code.OnReceive(p, b) })
	c.cleanUp()
}

func (c *component) SendBroadcast(intent app.Intent, permission string) error {
	_, err := ipc.BroadcastIntent.Call(context.Background(), c.thread.am, ipc.Broadcast{Intent: intent, Permission: permission})
	return toSDK(err)
}

func (c *component) SendOrderedBroadcast(intent app.Intent, permission string, done func(app.BroadcastResult)) error {
	broadcast := ipc.Broadcast{Intent: intent, Permission: permission, Ordered: true, Initial: ipc.BroadcastResult{Code: app.ResultOK}}
	if done != nil {
		broadcast.ResultTo = c.addReceiver(app.ReceiverFunc(func(_ app.Context, b *app.Broadcast) {
			c.thread.removeReceiver(broadcast.ResultTo)
			c.Post(func() { done(b.Result) })
		}))
	}
	_, err := ipc.BroadcastIntent.Call(context.Background(), c.thread.am, broadcast)
	if err != nil {
		c.thread.removeReceiver(broadcast.ResultTo)
	}
	return toSDK(err)
}

func (c *component) RegisterReceiver(filter app.IntentFilter, permission string, receiver app.Receiver) (func(), error) {
	t, id := c.thread, c.addReceiver(receiver)
	_, err := ipc.RegisterReceiver.Call(context.Background(), t.am,
		ipc.Registration{Receiver: id, Package: c.PackageName(), Filter: filter, Permission: permission})
	if err != nil {
		t.removeReceiver(id)
		return nil, toSDK(err)
	}
	return c.addCleanup(func() {
		t.removeReceiver(id)
		t.mustSucceed(ipc.UnregisterReceiver.Send(t.am, id))
	}), nil
}

func (c *component) addReceiver(code app.Receiver) ipc.ReceiverID {
	c.thread.mu.Lock()
	defer c.thread.mu.Unlock()
	return c.thread.receivers.add(registeredReceiver{owner: c, code: code})
}

func (t *Thread) removeReceiver(id ipc.ReceiverID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.receivers.entries, id)
}
