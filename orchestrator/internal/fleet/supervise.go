package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
)

const (
	// recheckInterval is how often a device that is not ready is looked at. A ready device has no timer.
	recheckInterval = 500 * time.Millisecond
	// reconcileDelay is how long a device may lack a link before the runtime is asked whether it still runs.
	// A healthy boot takes less, so booting a fleet lists its containers only once.
	reconcileDelay = 3 * time.Second
	// maxHalt is how long a device that is not leased may stay halted before it is replaced.
	maxHalt = 10 * time.Minute
)

// snapshot is what supervise needs to know about a device, read at one moment.
type snapshot struct {
	state        api.DeviceState
	conn         *devicelink.Conn
	clean        bool
	leased       bool
	bootDeadline time.Duration
	// replaceReason is set if the instance must be replaced.
	replaceReason error
}

func (d *device) snapshot(inst *instance) snapshot {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	s := snapshot{
		state: d.stateLocked(), conn: d.connLocked(), clean: d.cleanLocked(), bootDeadline: d.fleet.bootDeadline(), replaceReason: inst.failure,
		leased: d.record.Lease != "",
	}
	if d.outdatedLocked() {
		s.replaceReason = errOutdated
	}
	return s
}

// supervise makes an instance ready whenever it is not, and calls onReady whenever it is. It returns why the instance must be replaced.
func (d *device) supervise(inst *instance, onReady func()) error {
	var unreadySince, haltedSince time.Time
	// lastErr is why the latest step toward readiness failed.
	var lastErr error
	for d.ctx.Err() == nil {
		s := d.snapshot(inst)
		if s.replaceReason != nil {
			return s.replaceReason
		}
		var recheck <-chan time.Time
		if err := d.syncFreeze(d.ctx); err != nil {
			recheck = time.After(recheckInterval)
		}
		if s.state != api.StateHalted || s.leased || haltedSince.IsZero() {
			haltedSince = time.Now()
		}
		switch {
		case s.conn == nil && d.attached(): // it is away, for as long as it likes
			unreadySince, lastErr = time.Time{}, nil
		case s.state == api.StateReady:
			unreadySince, haltedSince, lastErr = time.Time{}, time.Time{}, nil
			onReady()
		case s.state == api.StateHalted:
			if time.Since(haltedSince) > maxHalt {
				return fmt.Errorf("its framework was stopped with `stop`, and not started within %v", maxHalt)
			}
			unreadySince, recheck = time.Time{}, time.After(recheckInterval)
		default:
			if unreadySince.IsZero() {
				unreadySince = time.Now()
			}
			deadline := unreadySince.Add(s.bootDeadline)
			if time.Now().After(deadline) {
				return d.errMissedDeadline(s, lastErr)
			}
			switch err := d.stepTowardReady(inst, s, deadline); {
			case devicelink.IsPermanent(err) || api.CodeOf(err) != "" || errors.Is(err, errCannotProveWipe):
				return err
			case err != nil && time.Now().Before(deadline): // an error at the deadline says only that time ran out
				lastErr = err
			}
			recheck = time.After(min(recheckInterval, time.Until(deadline)))
		}
		waitBegan := time.Now()
		select {
		case <-d.wake:
		case <-recheck:
			if s.conn == nil && !unreadySince.IsZero() && time.Since(unreadySince) > reconcileDelay {
				d.backend.reconcileWanted.raise()
			}
		case <-d.ctx.Done():
		}
		if stall := time.Since(waitBegan) - recheckInterval; stall > minStall && !unreadySince.IsZero() {
			unreadySince = unreadySince.Add(stall) // the controller was paused, which is not the device's fault
		}
	}
	return d.ctx.Err()
}

func (d *device) errMissedDeadline(s snapshot, lastErr error) error {
	what := "its framework did not start"
	switch address := d.m.config.Link.Address; {
	case s.conn == nil && address != "":
		what = "it did not reach the controller at " + address + " (check LAB_LINK_ADVERTISE and the firewall)"
	case s.conn == nil:
		what = "it did not reach the controller"
	case s.state == api.StateInstalling:
		what = "its apps were not installed"
	case s.state == api.StateResetting:
		what = "it was not reset"
	}
	if lastErr != nil && s.conn != nil {
		return fmt.Errorf("%s within the boot deadline of %v: %w", what, s.bootDeadline, lastErr)
	}
	return fmt.Errorf("%s within the boot deadline of %v", what, s.bootDeadline)
}

// stepTowardReady does the work that the device's state calls for.
func (d *device) stepTowardReady(inst *instance, s snapshot, deadline time.Time) error {
	ctx, cancel := context.WithDeadline(d.ctx, deadline)
	defer cancel()
	switch {
	case s.conn == nil:
	case s.state == api.StateResetting && s.clean:
		return d.finishReset()
	case s.state == api.StateResetting:
		return d.wipe(ctx, s)
	case s.state == api.StateInstalling:
		return d.reconcileApps(ctx, inst, s.conn)
	}
	return nil
}
