package fleet

import (
	"sync"
	"time"
)

// clockStart lets a lease keep the time of its last use as one number, on the monotonic clock.
var clockStart = time.Now()

const (
	// maxExpiryInterval is how often, at least, a lease's timer checks that the controller has been running.
	maxExpiryInterval = 500 * time.Millisecond
	// minStall is the least lateness of a timer which shows that the controller was paused.
	minStall = 100 * time.Millisecond
)

// touch restarts the lease's TTL. The lease may be nil.
func (l *lease) touch() {
	if l != nil {
		l.lastUse.Store(int64(time.Since(clockStart)))
	}
}

// attend keeps the lease from expiring until leave is called, which restarts the TTL. The lease may be nil.
func (l *lease) attend() (leave func()) {
	if l == nil {
		return func() {}
	}
	l.attendees.Add(1)
	return sync.OnceFunc(func() {
		l.touch()
		l.attendees.Add(-1)
	})
}

// attendLocked is attend for the device's lease, if the actor holds that.
func (d *device) attendLocked(actor Actor) (leave func()) {
	l := d.leaseLocked()
	if l != nil && l.Holder != actor.Name {
		l = nil
	}
	return l.attend()
}

// AttendLease keeps a lease from expiring until leave is called. It ignores an unknown id.
func (m *Manager) AttendLease(id string) (leave func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.leases.byID[id].attend()
}

// timeLeft is called under commitMu or mu.
func (l *lease) timeLeft() time.Duration {
	if l.attendees.Load() > 0 {
		return l.TTL.Duration()
	}
	return time.Duration(l.lastUse.Load()) + l.TTL.Duration() - time.Since(clockStart)
}

// excuseStall accounts for a time in which the controller did not run, as when it was stopped or its host was suspended.
// The holder may have given up on a renewal during a long stall, which therefore restarts the TTL. A short one extends it.
func (l *lease) excuseStall(stall, ttl time.Duration) {
	switch lastUse := l.lastUse.Load(); {
	case stall < minStall:
	case stall > ttl/10:
		l.touch()
	default:
		extended := min(time.Duration(lastUse)+stall+maxExpiryInterval, time.Since(clockStart))
		l.lastUse.CompareAndSwap(lastUse, int64(extended)) // if this fails, the lease has just been used
	}
}

// expireWhenUnused ends a lease once it has gone unused for its TTL while the controller ran, or has no devices left.
func (b *leaseBook) expireWhenUnused(l *lease) {
	m := b.m
	// due is when this goroutine should have run, had nothing held it up. The first look restarts the TTL.
	var due time.Time
	for {
		var ended, expired bool
		var interval time.Duration
		var checkedAt time.Time
		m.locked(func() {
			ttl := l.TTL.Duration()
			checkedAt = time.Now()
			l.excuseStall(checkedAt.Sub(due), ttl)
			ended, expired = b.byID[l.id] != l, l.expiredLocked()
			interval = min(l.timeLeft(), max(ttl/8, minStall/2), maxExpiryInterval)
		})
		if ended {
			return
		}
		if expired {
			interval, checkedAt = b.expire(l), time.Now()
		}
		due = checkedAt.Add(interval)
		select {
		case <-time.After(interval):
		case <-l.changed:
			due = checkedAt
		case <-m.ctx.Done():
			return
		}
	}
}

// expiredLocked is called under commitMu or mu.
func (l *lease) expiredLocked() bool { return l.timeLeft() <= 0 || len(l.devices) == 0 }

// expire ends a lease, unless the holder has come back meanwhile. It returns how long to wait before the next look at the lease.
func (b *leaseBook) expire(l *lease) time.Duration {
	b.m.commitMu.Lock()
	defer b.m.commitMu.Unlock()
	if b.byID[l.id] != l || !l.expiredLocked() {
		return 0
	}
	if err := b.endLocked(l, "expired"); err != nil {
		b.m.config.Logger.Error("cannot end a lease", "lease", l.id, "error", err)
		return time.Second
	}
	return 0
}
