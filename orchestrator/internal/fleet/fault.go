package fleet

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// fault is a fault that has been asked for. Only one with a duration is kept, and attached to its devices.
type fault struct {
	id    string
	spec  api.FaultSpec
	owner string
	ctx   context.Context
	end   context.CancelFunc
	// done closes once the devices are rid of it.
	done     chan struct{}
	slowness *slowness

	// The rest needs mu. up is a flap's phase.
	ends    time.Time
	devices map[*device]struct{}
	up      bool
}

// InjectFault returns once a fault has struck the devices of a selection. It fails if it struck none.
func (m *Manager) InjectFault(ctx context.Context, actor Actor, request api.FaultRequest) (api.Fault, error) {
	if err := m.CheckFault(request.FaultSpec); err != nil {
		return api.Fault{}, err
	}
	f := &fault{id: "fault-" + randomID(5), spec: withDefaults(request.FaultSpec), owner: actor.Name, done: make(chan struct{})}
	f.ctx, f.end = context.WithCancel(m.ctx)
	f.slowness = &slowness{latency: f.spec.Latency.Duration(), bytesPerSecond: f.spec.BytesPerSecond, over: f.ctx.Done()}
	type outcome struct {
		fault api.Fault
		err   error
	}
	struck := make(chan outcome, 1)

	m.mu.Lock()
	devices, err := m.pick(actor, request.Selection)
	if err == nil && len(m.faults) >= api.MaxFaults {
		err = api.Errorf(api.CodeBusy, "%d faults are in force, which is the limit: end some", len(m.faults))
	}
	// The fault has a goroutine of its own from the start, so that it ends properly whatever becomes of its caller.
	if err == nil && !m.spawn(func() {
		defer m.lift(f)
		shown, err := m.begin(f, devices)
		struck <- outcome{shown, err}
		if err == nil {
			m.sustain(f)
		}
	}) {
		err = errClosing()
	}
	if err == nil && f.spec.Duration > 0 {
		m.attachFault(f, devices)
	}
	m.mu.Unlock()
	if err != nil {
		f.end()
		return api.Fault{}, err
	}
	select {
	case o := <-struck:
		if o.err != nil {
			wait(ctx, f.done)
		}
		return o.fault, o.err
	case <-ctx.Done():
		return api.Fault{}, ctx.Err()
	}
}

// attachFault needs mu.
func (m *Manager) attachFault(f *fault, devices []*device) {
	m.faults[f.id], f.devices = f, map[*device]struct{}{}
	for _, d := range devices {
		f.devices[d] = struct{}{}
		d.faults = append(d.faults, f)
		if f.spec.Kind == api.FaultDrop {
			d.dropStreams()
		}
		d.refresh()
	}
}

// begin strikes for the first time, and leaves the fault on the devices that it hit.
func (m *Manager) begin(f *fault, devices []*device) (api.Fault, error) {
	hit, failed, err := onEach(devices, func(d *device) error {
		err := d.strike(f)
		if err != nil {
			m.locked(func() { d.dropFaults(func(other *fault) bool { return other == f }) })
		}
		return err
	})
	if err != nil {
		if m.ctx.Err() != nil {
			err = errClosing()
		}
		return api.Fault{}, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if f.spec.Duration > 0 {
		f.ends = time.Now().Add(f.spec.Duration.Duration())
	}
	shown := f.describe()
	shown.Devices, shown.Failed = names(hit), failed
	m.events.Append(api.Event{Type: api.EventFault, Fault: new(shown)})
	return shown, nil
}

// sustain repeats what the fault's kind repeats, until it ends.
func (m *Manager) sustain(f *fault) {
	if f.spec.Duration == 0 {
		return
	}
	defer time.AfterFunc(f.spec.Duration.Duration(), f.end).Stop()
	var ticks <-chan time.Time
	if f.spec.Interval > 0 {
		ticks = time.Tick(f.spec.Interval.Duration())
	}
	for wait(f.ctx, ticks) {
		var devices []*device
		m.locked(func() {
			devices, f.up = slices.Collect(maps.Keys(f.devices)), !f.up
			for _, d := range devices {
				d.refresh()
			}
		})
		if f.spec.Kind != api.FaultFlap {
			// A device that has not yet come back is struck at a later tick.
			inParallel(devices, func(d *device) error { return d.strike(f) })
		}
	}
}

// lift takes the fault off its devices.
func (m *Manager) lift(f *fault) {
	defer close(f.done)
	f.end()
	var devices []*device
	m.locked(func() {
		delete(m.faults, f.id)
		if !f.ends.IsZero() {
			m.events.Append(api.Event{Type: api.EventFaultEnded, Fault: new(f.describe())})
		}
		devices = slices.Collect(maps.Keys(f.devices))
		for _, d := range devices {
			d.dropFaults(func(other *fault) bool { return other == f })
		}
	})
	if f.spec.Kind == api.FaultFreeze {
		// This must also work while the manager closes. A device that fails here tries again by itself.
		inParallel(devices, func(d *device) error { return d.syncFreeze(context.WithoutCancel(m.ctx)) })
	}
}

// EndFault returns once a fault is over.
func (m *Manager) EndFault(actor Actor, id string) error {
	var f *fault
	m.locked(func() { f = m.faults[id] })
	if f == nil {
		return api.Errorf(api.CodeNotFound, "there is no fault %q in force", id)
	}
	if f.owner != actor.Name && actor.Role != api.RoleAdmin {
		return api.Errorf(api.CodeForbidden, "fault %s was injected by %s: only that token or an admin can end it", id, f.owner)
	}
	f.end()
	<-f.done
	return nil
}

// Faults returns the faults in force, by id.
func (m *Manager) Faults() []api.Fault {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.describeFaults()
}

// The functions below need mu.

func (m *Manager) describeFaults() []api.Fault {
	faults := []api.Fault{}
	for _, id := range sortedKeys(m.faults) {
		if f := m.faults[id]; !f.ends.IsZero() {
			faults = append(faults, f.describe())
		}
	}
	return faults
}

func (f *fault) describe() api.Fault {
	return api.Fault{ID: f.id, FaultSpec: f.spec, Devices: names(slices.SortedFunc(maps.Keys(f.devices), compareDevices)), Ends: f.ends.UTC()}
}

// fault returns the latest fault of a kind that is in force on the device, or nil.
func (d *device) fault(kind api.FaultKind) *fault {
	for _, f := range slices.Backward(d.faults) {
		if f.spec.Kind == kind {
			return f
		}
	}
	return nil
}

func (d *device) slowness() *slowness {
	if f := d.fault(api.FaultSlowLink); f != nil {
		return f.slowness
	}
	return nil
}

// dropFaults frees the device of some faults, and refreshes it. A fault ends with its last device.
func (d *device) dropFaults(drop func(*fault) bool) {
	d.faults = slices.DeleteFunc(d.faults, func(f *fault) bool {
		if !drop(f) {
			return false
		}
		delete(f.devices, d)
		if len(f.devices) == 0 {
			f.end()
		}
		return true
	})
	d.refresh()
}
