package fleet

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// device is a name in a fleet, which one instance after another fills.
type device struct {
	m               *Manager
	name, fleetName string
	id              uint64
	// ctx ends when the device is removed or the manager closes, and gone closes once its goroutine has ended.
	ctx    context.Context
	cancel context.CancelFunc
	gone   chan struct{}
	wake   signal
	// freezing is held while the runtime freezes or thaws the instance.
	freezing sync.Mutex

	record  deviceRecord
	fleet   *fleet
	removed bool
	life    *life
	// appsVersion rises whenever the device's apps need comparing with the declared ones.
	appsVersion int
	faults      []*fault
	launches    int
	// transport is nil until adb uses the device.
	transport *Transport

	// failed is set from a failure until the next attempt.
	failed                    bool
	reason, console           string
	failedBoots, replacements int

	// shown and view are what refresh last published.
	shown api.Device
	view  View
}

// life is one instance of a device. Its nonce is "SEED-REVISION-RANDOM", so that a
// later controller can tell from the runtime alone whose it is and whether it is up to date.
// A scheduler chooses its own.
type life struct {
	nonce, revision string
	// instance is zero until the runtime has started it.
	instance runtime.Instance
	// began is zero for an adopted instance, and readyAt until it is first ready.
	began, readyAt time.Time
	boot           time.Duration
	// failure is set once the instance is beyond use.
	failure error
	// struck is set while a fault kills it, since its end may be noticed before the kill returns.
	struck bool

	conn      *connection
	wasLinked bool
	// pastBoot is the boot that has agreed to reboot; its link counts for nothing.
	pastBoot string
	// clean is set while no holder of an ended lease has left anything on it, and bare until it may have been given an app.
	clean, bare bool
	// appsVersion is the device's, as of the last comparison.
	appsVersion int
	frozen      bool
	product     link.Product
}

// addDevice needs mu. The caller starts the device's goroutine.
func (m *Manager) addDevice(record deviceRecord) *device {
	m.lastID++
	d := &device{
		m: m, name: record.name(), fleetName: record.Fleet, id: m.lastID, gone: make(chan struct{}), wake: newSignal(),
		record: record, fleet: m.fleets[record.Fleet], appsVersion: 1,
	}
	d.ctx, d.cancel = context.WithCancel(m.ctx)
	m.devices[d.name], m.order = d, nil
	d.refresh()
	return d
}

// The methods below need mu.

func (d *device) lease() *lease { return d.m.leases[d.record.Lease] }

// link returns the device's connection, or nil.
func (d *device) link() *connection {
	if l := d.life; l != nil && l.failure == nil && l.conn != nil && (l.pastBoot == "" || l.conn.boot != l.pastBoot) {
		return l.conn
	}
	return nil
}

// outdated reports that the instance must make way for one of the fleet's present revision.
// A scheduler does not wait for a lease to end.
func (d *device) outdated() bool {
	return d.life != nil && d.life.revision != d.fleet.revision && (d.record.Lease == "" || d.m.scheduler != nil)
}

func (d *device) state() api.DeviceState {
	conn := d.link()
	switch {
	case d.removed:
		return api.StateStopping
	case d.failed:
		return api.StateFailed
	case d.life == nil || d.life.instance.ID == "" || d.outdated():
		return api.StatePending
	case d.record.Dirty:
		return api.StateResetting
	case conn == nil && d.life.wasLinked:
		return api.StateOffline
	case conn == nil || !conn.status.Ready:
		return api.StateBooting
	case d.life.appsVersion != d.appsVersion:
		return api.StateInstalling
	}
	return api.StateReady
}

// serving reports that the device has been ready since it last booted. Like a phone, it
// then stays in adb while its framework restarts or an app is installed.
func (d *device) serving() bool {
	conn := d.link()
	return conn != nil && conn.wasReady && !d.removed && !d.failed && !d.record.Dirty && !d.outdated()
}

func (d *device) free() bool {
	return d.shown.State == api.StateReady && d.record.Lease == "" && len(d.faults) == 0
}

// refresh publishes whatever follows from a change of the device's facts.
func (d *device) refresh() {
	state := d.state()
	if state == api.StateReady {
		d.becameReady()
	}
	if conn := d.link(); conn != nil {
		conn.throttle.set(d.slowness())
	}
	d.refreshView()
	if shown := d.describe(state); !reflect.DeepEqual(shown, d.shown) {
		d.shown = shown
		if d.m.devices[d.name] == d {
			d.m.events.Append(api.Event{Type: api.EventDevice, Device: &shown})
		}
	}
	if len(d.m.queue) > 0 && d.free() {
		d.m.queueMoved.raise()
	}
	d.wake.raise()
}

func (d *device) becameReady() {
	l := d.life
	l.conn.wasReady = true
	if !l.readyAt.IsZero() {
		return
	}
	l.readyAt = time.Now()
	d.reason, d.console, d.failedBoots = "", "", 0
	if l.began.IsZero() {
		for _, phase := range l.conn.status.Boot {
			l.boot += phase.Duration
		}
		return
	}
	l.boot = l.readyAt.Sub(l.began)
	d.m.config.Metrics.Boot(d.fleetName, l.boot, l.conn.status.Boot)
}

func (d *device) describe(state api.DeviceState) api.Device {
	shown := api.Device{
		Name: d.name, Fleet: d.fleetName, State: state, Runtime: d.m.RuntimeName(), Serial: d.name,
		Labels: d.fleet.Spec.Labels, Reason: d.reason, Console: d.console,
		FailedBoots: d.failedBoots, Replacements: d.replacements, Lease: d.record.Lease,
	}
	if shown.Labels == nil {
		shown.Labels = map[string]string{}
	}
	if l := d.life; l != nil {
		shown.Node, shown.ContainerID, shown.PID = l.instance.Node, l.instance.ID, l.instance.PID
		shown.Boot = api.Milliseconds(l.boot)
	}
	for _, f := range d.faults {
		if !slices.Contains(shown.Faults, f.spec.Kind) {
			shown.Faults = append(shown.Faults, f.spec.Kind)
		}
	}
	return shown
}

// condemn has the device's goroutine replace the instance.
func (d *device) condemn(l *life, failure error) {
	if l.failure == nil {
		l.failure = failure
	}
	if l.conn != nil {
		l.conn.hangUp()
	}
	d.refresh()
}
