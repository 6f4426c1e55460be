package fleet

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 30 * time.Second
	// stableUptime is how long an instance must have been up for its failure to reset the backoff.
	stableUptime = 10 * time.Second
	// bootSlotTimeout keeps devices that never finish booting from holding up the others.
	bootSlotTimeout = 2 * time.Second
	maxConsoleBytes = 4 << 10
)

// run is the device's goroutine. It runs one instance after another, until the device is removed or
// the manager closes. Predecessor is an earlier device of the same name that is still being removed, or nil.
func (d *device) run(predecessor *device) {
	defer close(d.gone)
	if predecessor != nil {
		wait(d.m.ctx, predecessor.gone)
	}
	backoff := firstBackoff
	for d.ctx.Err() == nil {
		inst, err := d.runInstance()
		if d.ctx.Err() != nil {
			break
		}
		if errors.Is(err, errOutdated) {
			d.m.locked(func() { d.m.warnLoadsLocked([]*device{d}, "a change to the fleets") })
		}
		if d.backend.noteIfUnavailable(err) || errors.Is(err, errOutdated) || errors.Is(err, errCannotProveWipe) {
			d.removeInstance()
			continue
		}
		if uptime := d.recordFailure(inst, err); uptime > stableUptime {
			backoff = firstBackoff
		}
		d.removeInstance()
		d.backOff(backoff/2 + rand.N(backoff/2))
		backoff = min(2*backoff, maxBackoff)
	}
	if d.m.ctx.Err() == nil {
		d.removeInstance()
		d.release()
		d.m.locked(d.unlistLocked)
	}
}

// runInstance supervises the adopted instance or starts a new one, and returns why the instance must be replaced.
func (d *device) runInstance() (*instance, error) {
	var adopted *instance
	d.m.locked(func() { adopted = d.instance })
	if adopted != nil {
		return adopted, d.supervise(adopted, func() {})
	}
	if !d.backend.awaitAvailable(d.ctx) {
		return nil, d.ctx.Err()
	}
	// The boot slot is released once the device needs little more processor time.
	releaseBootSlot := func() {}
	if !d.backend.traits.SelfManaged && !d.attached() { // those devices run already, so a boot slot would save nothing
		if err := d.m.bootSlots.Acquire(d.ctx, 1); err != nil {
			return nil, err
		}
		releaseBootSlot = sync.OnceFunc(func() { d.m.bootSlots.Release(1) })
	}
	defer releaseBootSlot()
	inst, err := d.startInstance()
	if err != nil {
		return inst, err
	}
	defer time.AfterFunc(bootSlotTimeout, releaseBootSlot).Stop()
	return inst, d.supervise(inst, releaseBootSlot)
}

// startInstance returns the new instance even if the runtime could not start it.
func (d *device) startInstance() (*instance, error) {
	b := d.backend
	d.m.mu.Lock()
	f := d.fleet
	nonce := d.record.Seed + "-" + f.revision + "-" + randomID(3) + d.storageSuffixLocked()
	inst := &instance{device: d, nonce: nonce, revision: f.revision, startedAt: time.Now(), hasNoApps: b.traits.StartsClean || d.attached()}
	if b.traits.StartsClean {
		inst.wipesSinceTouch = unprovenWipes
	}
	d.instance = inst
	d.m.mu.Unlock()

	timeout := f.bootDeadline()
	if !b.traits.SelfManaged {
		// Time spent in the runtime's own queue does not count against the device.
		timeout += runtimeTimeout
	}
	ctx, cancel := context.WithTimeout(d.ctx, timeout)
	defer cancel()
	start := b.runtime.Start
	if d.attached() {
		start = func(ctx context.Context, spec runtime.Spec) (runtime.Instance, error) {
			return b.attacher.Claim(ctx, spec, d.attachment(inst))
		}
	}
	info, err := start(ctx, b.instanceSpec(f, d.name, nonce))
	if err == nil {
		inst.update(func() { inst.nonce, inst.info, b.instances[info.ID] = info.Nonce, info, inst })
	}
	return inst, err
}

// recordFailure publishes why an instance ended, and returns how long ago it was first ready.
func (d *device) recordFailure(inst *instance, cause error) (uptime time.Duration) {
	m := d.m
	var console string
	if inst.info.ID != "" {
		ctx, cancel := context.WithTimeout(d.ctx, runtimeTimeout)
		console, _ = d.backend.runtime.Console(ctx, inst.info.ID) // an instance that was removed has no console
		cancel()
	}
	m.config.Logger.Warn("device failed", "device", d.name, "reason", cause)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.config.Metrics.Failure(d.fleetName)
	d.failed, d.reason, d.console = true, convert.Truncate(cause.Error(), convert.MaxReason), convert.Tail(console, maxConsoleBytes)
	if inst.firstReadyAt.IsZero() && !inst.startedAt.IsZero() {
		d.failedBoots++
	} else {
		uptime = time.Since(inst.firstReadyAt)
	}
	inst.markFailedLocked(cause)
	return uptime
}

// removeInstance retries until the instance is gone, because two instances must never have the same device's name.
func (d *device) removeInstance() {
	m, b := d.m, d.backend
	var id string
	m.locked(func() {
		if inst := d.instance; inst != nil {
			id = inst.info.ID
			inst.markFailedLocked(errOutdated)
		}
	})
	for backoff := firstBackoff; id != "" && b.awaitAvailable(m.ctx); backoff = min(2*backoff, maxBackoff) {
		err := b.runtime.Remove(m.ctx, id)
		if err == nil || m.ctx.Err() != nil {
			break
		}
		if !b.noteIfUnavailable(err) {
			m.config.Logger.Warn("cannot remove a device", "device", d.name, "error", err)
			sleep(m.ctx, backoff)
		}
	}
	m.locked(func() {
		delete(b.instances, id)
		d.instance = nil
		d.faults.ClearKindLocked(api.FaultFreeze)
	})
}

// backOff waits before the next instance: for the delay, which applying the fleet again cuts short,
// and for the end of any fault that keeps the device's container down.
func (d *device) backOff(delay time.Duration) {
	delayOver := time.After(delay)
	for d.ctx.Err() == nil {
		waiting := false
		d.m.locked(func() {
			waiting = (delayOver != nil && d.failed) || d.faults.LatestLocked(api.FaultKillContainer) != nil
			if !waiting {
				d.failed = false
				d.replacements++
				d.refreshLocked()
			}
		})
		if !waiting {
			return
		}
		select {
		case <-delayOver:
			delayOver = nil
		case <-d.wake:
		case <-d.ctx.Done():
		}
	}
}

// unlistLocked takes a removed device out of the index, unless a new device has taken its name.
func (d *device) unlistLocked() {
	if m := d.m; m.devices.byName[d.name] == d {
		m.devices.deleteLocked(d.name)
		m.events.Append(api.Event{Type: api.EventDeviceRemoved, Device: new(d.published)})
	}
}
