package fleet

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 30 * time.Second
	// steadyAfter is how long an instance must last for its failure to count as a first one.
	steadyAfter = 10 * time.Second
	// maxSlotHold keeps devices that never boot from holding up the others.
	maxSlotHold = 2 * time.Second
	// runtimePatience bounds a call that a healthy runtime answers at once.
	runtimePatience = 30 * time.Second
	maxConsole      = 4 << 10
	maxReason       = 1 << 10
)

var errOutdated = errors.New("its fleet has changed")

// run fills the device with one instance after another, until it is removed or the manager closes.
func (d *device) run(predecessor *device) {
	defer close(d.gone)
	if predecessor != nil {
		wait(d.m.ctx, predecessor.gone)
	}
	backoff := firstBackoff
	for d.ctx.Err() == nil {
		l, err := d.live()
		if d.ctx.Err() != nil {
			break
		}
		if errors.Is(err, errOutdated) || errors.Is(err, runtime.ErrUnavailable) {
			d.m.noteRuntime(err)
			d.discard()
			continue
		}
		if lasted := d.fail(l, err); lasted > steadyAfter {
			backoff = firstBackoff
		}
		d.discard()
		d.rest(backoff/2 + rand.N(backoff/2))
		backoff = min(2*backoff, maxBackoff)
	}
	if d.m.ctx.Err() == nil {
		d.discard()
		d.m.locked(d.forget)
	}
}

// live sees one instance, adopted or new, from its start to the reason for its end.
func (d *device) live() (*life, error) {
	var l *life
	d.m.locked(func() { l = d.life })
	if l != nil {
		return l, d.supervise(l, func() {})
	}
	if !d.m.awaitRuntime(d.ctx) {
		return nil, d.ctx.Err()
	}
	if d.m.scheduler != nil { // it has started them all already
		return d.boot(func() {})
	}
	select {
	case d.m.bootSlots <- struct{}{}:
	case <-d.ctx.Done():
		return nil, d.ctx.Err()
	}
	return d.boot(sync.OnceFunc(func() { <-d.m.bootSlots }))
}

// boot starts an instance and supervises it. It calls yield once that takes little more processor.
func (d *device) boot(yield func()) (*life, error) {
	defer yield()
	l, err := d.start()
	if err != nil {
		return l, err
	}
	defer time.AfterFunc(maxSlotHold, yield).Stop()
	return l, d.supervise(l, yield)
}

func (d *device) start() (*life, error) {
	m := d.m
	m.mu.Lock()
	// A scheduler may hand back an instance that has been used.
	f, unused := d.fleet, m.scheduler == nil
	l := &life{nonce: d.record.Seed + "-" + f.revision + "-" + randomID(3), revision: f.revision, began: time.Now(), clean: unused, bare: unused}
	d.life = l
	spec := m.specOf(f, d.name, l.nonce)
	m.mu.Unlock()

	patience := bootDeadline(f)
	if m.scheduler == nil {
		// An engine's own queue is no fault of the device's.
		patience += runtimePatience
	}
	ctx, cancel := context.WithTimeout(d.ctx, patience)
	defer cancel()
	instance, err := m.config.Runtime.Start(ctx, spec)
	if err == nil {
		m.locked(func() {
			l.nonce, l.instance, m.byInstance[instance.ID] = instance.Nonce, instance, d
			d.refresh()
		})
	}
	return l, err
}

// fail shows why an instance ended, and returns how long ago it was first ready.
func (d *device) fail(l *life, cause error) (lasted time.Duration) {
	m := d.m
	var console string
	if l.instance.ID != "" {
		ctx, cancel := context.WithTimeout(d.ctx, runtimePatience)
		console, _ = m.config.Runtime.Console(ctx, l.instance.ID) // one that was removed has none
		cancel()
	}
	m.config.Logger.Warn("device failed", "device", d.name, "reason", cause)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.config.Metrics.Failure(d.fleetName)
	d.failed, d.reason, d.console = true, head(cause.Error(), maxReason), tail(console, maxConsole)
	if l.readyAt.IsZero() && !l.began.IsZero() {
		d.failedBoots++
	} else {
		lasted = time.Since(l.readyAt)
	}
	d.condemn(l, cause)
	return lasted
}

// discard removes the instance. It keeps trying, because no two may bear the device's name.
func (d *device) discard() {
	m := d.m
	var id string
	m.locked(func() {
		if l := d.life; l != nil {
			id = l.instance.ID
			d.condemn(l, errOutdated)
		}
	})
	for backoff := firstBackoff; id != "" && m.awaitRuntime(m.ctx); backoff = min(2*backoff, maxBackoff) {
		err := m.config.Runtime.Remove(m.ctx, id)
		if err == nil || m.ctx.Err() != nil {
			break
		}
		if !m.noteRuntime(err) {
			m.config.Logger.Warn("cannot remove a device", "device", d.name, "error", err)
			pause(m.ctx, backoff)
		}
	}
	m.locked(func() {
		delete(m.byInstance, id)
		d.life = nil
		d.dropFaults(func(f *fault) bool { return f.spec.Kind == api.FaultFreeze })
	})
}

// rest waits out a failure, unless the fleet is applied again, and any fault that keeps the device down.
func (d *device) rest(backoff time.Duration) {
	over := time.After(backoff)
	for d.ctx.Err() == nil {
		resting := false
		d.m.locked(func() {
			resting = (over != nil && d.failed) || d.fault(api.FaultKillContainer) != nil
			if !resting {
				d.failed = false
				d.replacements++
				d.refresh()
			}
		})
		if !resting {
			return
		}
		select {
		case <-over:
			over = nil
		case <-d.wake:
		case <-d.ctx.Done():
		}
	}
}

// forget takes a removed device off the lists, unless a successor has its name. It needs mu.
func (d *device) forget() {
	if m := d.m; m.devices[d.name] == d {
		delete(m.devices, d.name)
		m.order = nil
		shown := d.shown
		m.events.Append(api.Event{Type: api.EventDeviceRemoved, Device: &shown})
	}
}

func bootDeadline(f *fleet) time.Duration {
	return orDefault(f.Spec.BootDeadline, api.DefaultBootDeadline)
}

func orDefault(given api.Millis, fallback time.Duration) time.Duration {
	if given == 0 {
		return fallback
	}
	return given.Duration()
}
