package fault

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
)

// Fault is one injected fault. Only a fault with a duration is attached to its devices, and listed as in force.
type Fault struct {
	// Spec has its defaults filled in.
	Spec api.FaultSpec

	injector *Injector
	id       string
	// owner is the name of the token that injected the fault.
	owner string
	// selected holds the devices that the fault was asked for, in order.
	selected []*Target
	// ctx ends with the fault, and end ends it.
	ctx context.Context
	end context.CancelFunc
	// cleanedUp closes once the fault has been taken off all its devices.
	cleanedUp chan struct{}

	// The injector's lock guards the rest.
	attached map[*Target]bool
	// endsAt is zero until the fault has been applied.
	endsAt     time.Time
	flapOnline bool
}

// Ended closes when the fault is over.
func (f *Fault) Ended() <-chan struct{} { return f.ctx.Done() }

// endAndWait ends the fault, and returns once it has been taken off all its devices.
func (f *Fault) endAndWait() {
	f.end()
	<-f.cleanedUp
}

func (f *Fault) attachLocked() {
	f.injector.inForce[f.id] = f
	for _, t := range f.selected {
		f.attached[t] = true
		t.faults = append(t.faults, f)
		t.device.RefreshLocked()
		// The cut follows the refresh, which limits new streams, so that no stream escapes both.
		if f.Spec.Kind == api.FaultDrop {
			t.device.CutStreamsLocked()
		}
	}
}

func (f *Fault) detachLocked(t *Target) {
	t.removeLocked(func(other *Fault) bool { return other == f })
}

// targetsLocked returns the devices that the fault is still on, in order.
func (f *Fault) targetsLocked() []*Target {
	return slices.DeleteFunc(slices.Clone(f.selected), func(t *Target) bool { return !f.attached[t] })
}

func (f *Fault) describeLocked() api.Fault {
	return api.Fault{ID: f.id, Owner: f.owner, FaultSpec: f.Spec, Devices: convert.Each(f.targetsLocked(), (*Target).Name), Ends: f.endsAt.UTC()}
}

// start applies the fault for the first time, and takes it off the devices on which that failed.
func (f *Fault) start() (api.Fault, error) {
	in := f.injector
	applied, failed, err := parallel.Partition(f.selected, func(t *Target) error {
		err := f.apply(t)
		if err != nil {
			in.mu.Lock()
			defer in.mu.Unlock()
			f.detachLocked(t)
		}
		return err
	})
	if err != nil {
		if in.ctx.Err() != nil {
			err = context.Cause(in.ctx)
		}
		return api.Fault{}, err
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if f.Spec.Duration > 0 {
		f.endsAt = time.Now().Add(f.Spec.Duration.Duration())
	}
	described := f.describeLocked()
	described.Devices, described.Failed = convert.Each(applied, (*Target).Name), failed
	in.publish(api.Event{Type: api.EventFault, Fault: new(described)})
	return described, nil
}

// runUntilEnded waits out the fault's duration. At each interval it flips a flap, or repeats an action.
func (f *Fault) runUntilEnded() {
	defer time.AfterFunc(f.Spec.Duration.Duration(), f.end).Stop()
	ticks := time.Tick(f.Spec.Interval.Duration()) // nil without an interval
	for {
		select {
		case <-ticks:
		case <-f.Ended():
			return
		}
		f.injector.mu.Lock()
		targets := f.targetsLocked()
		f.flapOnline = !f.flapOnline
		for _, t := range targets {
			t.device.RefreshLocked()
		}
		f.injector.mu.Unlock()
		if f.Spec.Kind != api.FaultFlap {
			// Errors are ignored: a device that has not recovered yet is tried again at the next tick.
			parallel.Each(targets, f.apply)
		}
	}
}

// cleanUp ends the fault, and takes it off its devices.
func (f *Fault) cleanUp() {
	defer close(f.cleanedUp)
	f.end()
	in := f.injector
	in.mu.Lock()
	delete(in.inForce, f.id)
	if !f.endsAt.IsZero() {
		in.publish(api.Event{Type: api.EventFaultEnded, Fault: new(f.describeLocked())})
	}
	targets := f.targetsLocked()
	for _, t := range targets {
		f.detachLocked(t)
	}
	in.mu.Unlock()
	if f.Spec.Kind == api.FaultFreeze {
		// Thawing must also work while the controller shuts down. A device that fails to thaw tries again by itself.
		parallel.Each(targets, func(t *Target) error { return t.device.Thaw(context.WithoutCancel(f.ctx)) })
	}
}

const (
	defaultInterval = time.Second
	defaultLatency  = 200 * time.Millisecond
)

// linkActions are the kinds that are one action through the device's link. Given a duration, they repeat.
var linkActions = []api.FaultKind{api.FaultKillApp, api.FaultKillSystemServer, api.FaultKillZygote, api.FaultReboot}

// Repeats reports whether a fault acts again at every interval.
func Repeats(spec api.FaultSpec) bool {
	return spec.Kind == api.FaultFlap || (slices.Contains(linkActions, spec.Kind) && spec.Duration > 0)
}

func withDefaults(spec api.FaultSpec) api.FaultSpec {
	if !slices.Contains(linkActions, spec.Kind) && spec.Kind != api.FaultKillContainer {
		spec.Duration = cmp.Or(spec.Duration, api.Milliseconds(api.DefaultFaultDuration))
	}
	if Repeats(spec) {
		spec.Interval = cmp.Or(spec.Interval, api.Milliseconds(defaultInterval))
	}
	if spec.Kind == api.FaultSlowLink && spec.BytesPerSecond == 0 {
		spec.Latency = cmp.Or(spec.Latency, api.Milliseconds(defaultLatency))
	}
	return spec
}

// apply performs the fault's action on one device. The kinds that have no action take
// effect because the device finds them among its faults when it refreshes.
func (f *Fault) apply(t *Target) error {
	switch kind := f.Spec.Kind; {
	case kind == api.FaultKillContainer:
		return t.device.KillContainer(f.ctx)
	case kind == api.FaultFreeze:
		return t.device.Freeze(f.ctx)
	case !slices.Contains(linkActions, kind):
		return nil
	}
	link, err := t.device.Link(f.owner)
	if err != nil {
		return err
	}
	switch f.Spec.Kind {
	case api.FaultKillSystemServer:
		return link.KillFramework(f.ctx, "system_server")
	case api.FaultKillZygote:
		return link.KillFramework(f.ctx, "zygote")
	case api.FaultReboot:
		return link.Reboot(f.ctx)
	}
	return killApp(f.ctx, link, t, f.Spec)
}

// killApp kills the app that the fault names, or else the app whose activity is on top.
func killApp(ctx context.Context, link Link, t *Target, spec api.FaultSpec) error {
	if spec.App != "" {
		return link.Kill(ctx, spec.App)
	}
	tasks, err := link.Tasks(ctx)
	if err != nil {
		return err
	}
	if len(tasks) == 0 || len(tasks[0].Activities) == 0 {
		return api.Errorf(api.CodeConflict, "%s has no activity on top: name the app to kill", t.name)
	}
	return link.Kill(ctx, tasks[0].Activities[0].Component.Package)
}

// ADBOfflineLocked reports whether a fault makes the device offline in adb at the moment.
func (t *Target) ADBOfflineLocked() bool {
	return slices.ContainsFunc(t.faults, func(f *Fault) bool {
		return f.Spec.Kind == api.FaultADBOffline || (f.Spec.Kind == api.FaultFlap && !f.flapOnline)
	})
}
