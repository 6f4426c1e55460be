package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// recheckEvery paces a device that is not ready. One that is has no timer.
const recheckEvery = 500 * time.Millisecond

// suspectAfter is how long a device may lack a link before the runtime is asked whether it
// still runs. A healthy boot takes less, so that booting a fleet lists its containers only once.
const suspectAfter = 3 * time.Second

// standing is a device's facts at one moment.
type standing struct {
	state    api.DeviceState
	conn     *connection
	clean    bool
	deadline time.Duration
	end      error
}

func (d *device) standing(l *life) standing {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	s := standing{state: d.state(), conn: d.link(), clean: l.clean, deadline: bootDeadline(d.fleet), end: l.failure}
	if d.outdated() {
		s.end = errOutdated
	}
	return s
}

// supervise brings an instance to ready and back to it, and returns why it must be replaced.
func (d *device) supervise(l *life, ready func()) error {
	var unreadySince time.Time
	for d.ctx.Err() == nil {
		s := d.standing(l)
		if s.end != nil {
			return s.end
		}
		var recheck <-chan time.Time
		if err := d.syncFreeze(d.ctx); err != nil {
			recheck = time.After(recheckEvery)
		}
		if s.state == api.StateReady {
			unreadySince = time.Time{}
			ready()
		} else {
			if unreadySince.IsZero() {
				unreadySince = time.Now()
			}
			due := unreadySince.Add(s.deadline)
			if time.Now().After(due) {
				return d.missedDeadline(s)
			}
			if err := d.advance(l, s, due); err != nil {
				return err
			}
			recheck = time.After(min(recheckEvery, time.Until(due)))
		}
		select {
		case <-d.wake:
		case <-recheck:
			if s.conn == nil && !unreadySince.IsZero() && time.Since(unreadySince) > suspectAfter {
				d.m.surveyWanted.raise()
			}
		case <-d.ctx.Done():
		}
	}
	return d.ctx.Err()
}

func (d *device) missedDeadline(s standing) error {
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
	return fmt.Errorf("%s within the boot deadline of %v", what, s.deadline)
}

// advance takes the step that the state calls for. It fails only if trying again cannot help.
func (d *device) advance(l *life, s standing, due time.Time) error {
	ctx, cancel := context.WithDeadline(d.ctx, due)
	defer cancel()
	var err error
	switch {
	case s.conn == nil:
	case s.state == api.StateResetting && s.clean:
		d.markClean()
	case s.state == api.StateResetting:
		err = d.reboot(ctx, s.conn, link.RebootRequest{Wipe: true})
	case s.state == api.StateInstalling:
		err = d.syncApps(ctx, l, s.conn)
	}
	if refusal, ok := errors.AsType[*link.Error](err); (ok && refusal.Kind != link.KindUnavailable) || api.CodeOf(err) != "" {
		return err
	}
	return nil
}

// reboot leaves the device offline until its next boot dials in.
func (d *device) reboot(ctx context.Context, conn *connection, request link.RebootRequest) error {
	if _, err := link.Reboot.Do(ctx, conn.session, request); err != nil {
		return err
	}
	d.m.locked(func() {
		conn.life.pastBoot = conn.boot
		conn.life.clean = conn.life.clean || request.Wipe
		d.refresh()
	})
	return nil
}

// markClean ends a reset. If that cannot be stored, the worst that follows is a second wipe.
func (d *device) markClean() {
	m := d.m
	m.change.Lock()
	defer m.change.Unlock()
	if err := m.rewrite([]*device{d}, func(r *deviceRecord) { r.Dirty = false }, func() {}); err != nil {
		m.locked(func() {
			d.record.Dirty = false
			d.refresh()
		})
	}
}
