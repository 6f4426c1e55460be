package fleet

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
)

// ADBState is a device's state in adb's device list.
type ADBState string

// The states, as adb prints them.
const (
	ADBOnline       ADBState = "device"
	ADBOffline      ADBState = "offline"
	ADBUnauthorized ADBState = "unauthorized"
)

// View is a device as adb sees it.
type View struct {
	// Name is also the device's serial, and ID is its transport id.
	Name         string
	ID           uint64
	Fleet, Lease string
	// ADB takes account of the device's readiness and its faults.
	ADB     ADBState
	Product link.Product
	// Features is the comma-separated list of the device's adb features, which its runtime determines.
	Features string
	// Attached is set for a device that has an adbd of its own.
	Attached bool
	Replies  []Reply
	// Removed is set only in the views that Watch reports.
	Removed bool
}

// Reply is a scripted reply to an adb command.
type Reply = spec.Reply

// watcher collects the changes for one call of Watch.
type watcher struct {
	changed map[string]View
	wake    signal
}

// Views returns every device, in order.
func (m *Manager) Views() []View {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.devices.viewsLocked()
}

// View returns one device.
func (m *Manager) View(name string) (View, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if d := m.devices.byName[name]; d != nil && !d.removed {
		return d.view, true
	}
	return View{}, false
}

// Watch reports every device, and then the devices that change, until ctx ends. While
// report runs, changes are collected, and only the latest view of each device is kept.
func (m *Manager) Watch(ctx context.Context, report func(changed []View)) {
	w := &watcher{changed: map[string]View{}, wake: newSignal()}
	var views []View
	m.locked(func() { m.watchers[w], views = struct{}{}, m.devices.viewsLocked() })
	defer m.locked(func() { delete(m.watchers, w) })
	report(views)
	for wait(ctx, w.wake) {
		var changed map[string]View
		m.locked(func() { changed, w.changed = w.changed, map[string]View{} })
		if len(changed) > 0 {
			report(slices.Collect(maps.Values(changed)))
		}
	}
}

// refreshViewLocked recomputes the view, tells the watchers of any change, and ends a transport that no longer fits the view.
func (d *device) refreshViewLocked() {
	view := View{
		Name: d.name, ID: d.transportID, Fleet: d.fleetName, Lease: d.record.Lease, ADB: d.adbStateLocked(),
		Product: d.view.Product, Features: d.backend.traits.ADBFeatures, Replies: d.fleet.replies, Removed: d.removed,
		Attached: d.attached(),
	}
	if d.instance != nil && d.attached() {
		view.Features = d.instance.presence.ADBFeatures
	}
	if d.instance != nil && d.instance.product != (link.Product{}) {
		view.Product = d.instance.product
	}
	if t := d.transport; t != nil && (view.Lease != t.View.Lease || view.ADB != ADBOnline || t.conn != d.connLocked()) {
		t.endLocked()
	}
	if d.view.Removed || reflect.DeepEqual(view, d.view) {
		return
	}
	d.view = view
	for w := range d.m.watchers {
		w.changed[d.name] = view
		w.wake.raise()
	}
}

func (d *device) adbStateLocked() ADBState {
	switch {
	case d.stateLocked() == api.StateUnauthorized:
		return ADBUnauthorized
	case !d.servingLocked() || d.faults.ADBOfflineLocked():
		return ADBOffline
	case d.faults.LatestLocked(api.FaultADBUnauthorized) != nil:
		return ADBUnauthorized
	}
	return ADBOnline
}

// MaxStreams bounds the streams of a Transport.
const MaxStreams = devicelink.MaxStreams

// Stream is a connection to one adb service of a device. Its traffic keeps the device's lease alive.
type Stream = devicelink.Stream

// Transport is one period in which a device is online in adb. It ends when the device goes
// offline, or when a lease of the device starts or ends.
type Transport struct {
	// View is the device as it was at the start of the period.
	View View

	device  *device
	conn    *devicelink.Conn
	streams *devicelink.StreamGroup
	ctx     context.Context
	end     context.CancelFunc
}

// Transport returns the transport of a device that is online and in that lease, or in no lease if lease is empty.
func (m *Manager) Transport(lease, name string) (*Transport, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	switch {
	case err != nil:
		return nil, err
	case d.record.Lease != lease && lease == "":
		return nil, d.errLeasedLocked()
	case d.record.Lease != lease:
		return nil, d.errNotInLeaseLocked(lease)
	case d.view.ADB != ADBOnline:
		return nil, api.Errorf(api.CodeUnavailable, "device %s", d.view.ADB)
	}
	if d.transport == nil {
		t := &Transport{View: d.view, device: d, conn: d.connLocked()}
		t.ctx, t.end = context.WithCancel(d.ctx)
		t.streams = t.conn.NewStreamGroup(t.ctx, d.leaseLocked().touch)
		d.transport = t
	}
	return d.transport, nil
}

// Context ends with the transport.
func (t *Transport) Context() context.Context { return t.ctx }

// Open starts one of the device's adb services. Ctx bounds only the start.
func (t *Transport) Open(ctx context.Context, service string) (*Stream, error) {
	// A lease that begins ends the transport under mu, so the lease either sees this touch or prevents the stream.
	var ended bool
	t.device.m.locked(func() {
		ended = t.ctx.Err() != nil
		if !ended {
			t.device.touchLocked()
		}
	})
	if ended {
		return nil, api.Errorf(api.CodeUnavailable, "device offline")
	}
	return t.streams.Open(ctx, service)
}

// BeginCommand notes that a client waits for a command, until end is called. Meanwhile the device's
// lease does not expire, however quiet the command is, and new leases prefer other devices.
func (t *Transport) BeginCommand() (end func()) {
	d := t.device
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	leave := d.m.leases.byID[t.View.Lease].attend()
	d.commands++
	return sync.OnceFunc(func() {
		leave()
		d.m.locked(func() { d.commands-- })
	})
}

// Reset ends the transport and its streams. The device stays online, and its next user gets a new transport.
func (t *Transport) Reset() { t.device.m.locked(t.endLocked) }

func (t *Transport) endLocked() {
	t.end()
	if t.device.transport == t {
		t.device.transport = nil
	}
}
