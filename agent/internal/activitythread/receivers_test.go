//go:build linux

package activitythread

import (
	"errors"
	"testing"

	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func TestAManifestReceiverIsNewForEachDeliveryAndPassesItsResultOn(t *testing.T) {
	instances := 0
	p := startProcess(t, app.App{Receivers: map[string]func() app.Receiver{".Receiver": func() app.Receiver {
		instances++
		return app.ReceiverFunc(func(_ app.Context, b *app.Broadcast) { b.Result.Data, b.Abort = b.Result.Data+" pong", true })
	}}})
	delivery := ipc.Delivery{ID: 3, Component: p.component(".Receiver"), Ordered: true, Result: ipc.BroadcastResult{Code: 1, Data: "ping"}}
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "onReceive ->finishReceiver")
	expect(t, lastArgs[ipc.ReceiverDone](p, ipc.FinishReceiver.Name),
		ipc.ReceiverDone{ID: 3, Result: ipc.BroadcastResult{Code: 1, Data: "ping pong"}, Abort: true})

	delivery.ID = 0 // the system wants no answer
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "onReceive")
	expect(t, instances, 2)
}

func TestADeliveryToAnUnregisteredReceiverIsOnlyAnswered(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.RegisterReceiver, ipc.None{}, nil)
	p.launch()
	receiver := app.ReceiverFunc(func(_ app.Context, b *app.Broadcast) { p.record(b.Intent.Action) })
	unregister, err := p.context().RegisterReceiver(app.IntentFilter{}, "example.SEND", receiver)
	registration := lastArgs[ipc.Registration](p, ipc.RegisterReceiver.Name)
	if err != nil || registration.Permission != "example.SEND" || registration.Package != p.bind.App.Package {
		t.Fatalf("registered with %+v: %v", registration, err)
	}
	delivery := ipc.Delivery{ID: 1, Receiver: registration.Receiver, Intent: app.Intent{Action: "ping"}}
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "->registerReceiver ping ->finishReceiver")
	expect(t, p.onMain(unregister), "->unregisterReceiver")
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "->finishReceiver")
}

func TestTheSenderOfAnOrderedBroadcastGetsTheResultOnce(t *testing.T) {
	p := startProcess(t, app.App{})
	answer(p, p.am, ipc.BroadcastIntent, ipc.None{}, nil)
	p.launch()
	if err := p.context().SendOrderedBroadcast(app.Intent{}, "", func(r app.BroadcastResult) { p.record(r.Data) }); err != nil {
		t.Fatal(err)
	}
	broadcast := lastArgs[ipc.Broadcast](p, ipc.BroadcastIntent.Name)
	if !broadcast.Ordered || broadcast.Initial.Code != app.ResultOK {
		t.Errorf("sent %+v", broadcast)
	}
	delivery := ipc.Delivery{Receiver: broadcast.ResultTo, Result: ipc.BroadcastResult{Data: "final"}}
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "->broadcastIntent final")
	expect(t, send(p, ipc.ScheduleReceiver, delivery), "")
}

func TestRefusedBroadcastsAndRegistrationsLeaveNoReceiver(t *testing.T) {
	p := startProcess(t, app.App{})
	refusal := binder.Errorf(binder.Security, "protected")
	answer(p, p.am, ipc.BroadcastIntent, ipc.None{}, refusal)
	answer(p, p.am, ipc.RegisterReceiver, ipc.None{}, refusal)
	p.launch()
	ctx := p.context()
	_, registerErr := ctx.RegisterReceiver(app.IntentFilter{}, "", nil)
	orderedErr := ctx.SendOrderedBroadcast(app.Intent{}, "", func(app.BroadcastResult) {})
	for _, err := range []error{registerErr, orderedErr, ctx.SendBroadcast(app.Intent{}, "")} {
		if !errors.Is(err, app.ErrDenied) {
			t.Errorf("got %v", err)
		}
	}
	expect(t, len(p.thread.receivers.entries), 0)
}
