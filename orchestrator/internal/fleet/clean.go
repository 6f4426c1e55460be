package fleet

import (
	"context"
	"errors"

	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// A device is clean while nobody has touched it since its first boot or a wipe. Each link's hello says whether
// the device was clean then, and the controller notes the touches that follow. A wipe's acknowledgement proves
// nothing, since a reboot that the last user asked for may overtake the wipe.

// unprovenWipes is how many wipes count as proof for an image whose hello does not say whether it is clean.
// Nobody can touch the device after the first one, so no other reboot can overtake the second.
const unprovenWipes = 2

var errCannotProveWipe = errors.New("its image cannot prove a wipe")

// touchLocked notes that the device's present boot may hold something of a user's.
func (d *device) touchLocked() {
	if inst := d.instance; inst != nil {
		inst.touchedBootID, inst.wipesSinceTouch = inst.bootID, 0
	}
}

// cleanLocked reports whether the device has a link, and nobody has touched it since its first boot or a wipe.
func (d *device) cleanLocked() bool {
	conn := d.connLocked()
	if conn == nil {
		return false
	}
	if untouched, known := conn.Untouched(); known {
		return untouched && conn.BootID() != d.instance.touchedBootID
	}
	return d.instance.wipesSinceTouch >= unprovenWipes
}

// needsWipeLocked reports whether a new lease must wait for a wipe of the device.
func (d *device) needsWipeLocked() bool {
	return d.backend.traits.CanWipe && (d.record.Dirty || d.record.HasUserApps() || !d.cleanLocked())
}

// resettingLocked reports whether a wipe is well under way, so that the device should be ready in a moment.
func (d *device) resettingLocked() bool {
	return d.instance.runningLocked() && !d.removed && (d.instance.wiping || d.record.Dirty && d.connLocked() != nil)
}

// wipe asks the device to wipe itself. An image that cannot prove a wipe also leaves files outside /data,
// so its instance is replaced instead, where a new instance is sure to be clean.
func (d *device) wipe(ctx context.Context, s snapshot) error {
	traits := d.backend.traits
	if _, known := s.conn.Untouched(); !known && traits.CanReplace && traits.StartsClean {
		return errCannotProveWipe
	}
	return s.conn.Wipe(ctx)
}

// finishReset clears the record's Dirty flag, if the device is still clean.
func (d *device) finishReset() error {
	m := d.m
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	var clean bool
	m.locked(func() { clean = d.cleanLocked() })
	if !clean {
		return nil
	}
	err := m.commitLocked([]*device{d}, func(r *record.Device) { r.Dirty = false }, func() {})
	if err == nil || d.record.Lease != "" {
		// A leased device must not be used while it is stored as dirty: the next controller would end the lease.
		return err
	}
	// The flag stays in the store, which costs at most another wipe after a restart.
	m.locked(func() {
		d.record.Dirty = false
		d.refreshLocked()
	})
	return nil
}
