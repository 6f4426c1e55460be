package fleet

import (
	"bytes"
	"context"
	"net"
	"sync/atomic"
	"time"
)

// slowness is a slow-link fault's settings.
type slowness struct {
	latency        time.Duration
	bytesPerSecond int64
	// over closes when the fault ends, which cuts short every wait.
	over <-chan struct{}
}

// throttle is a device's connection, which a fault can slow down. Otherwise it passes everything straight through.
type throttle struct {
	net.Conn
	ctx      context.Context
	slowness *atomic.Pointer[slowness]

	// While the link is slow, a goroutine stamps what arrives, so that latency does not add up over a long answer.
	arrivals chan arrival
	unread   []byte
}

type arrival struct {
	data []byte
	at   time.Time
}

func newThrottle(ctx context.Context, conn net.Conn) *throttle {
	return &throttle{Conn: conn, ctx: ctx, slowness: new(atomic.Pointer[slowness])}
}

func (t *throttle) set(s *slowness) { t.slowness.Store(s) }

func (t *throttle) Read(p []byte) (int, error) {
	for len(t.unread) == 0 {
		if t.arrivals == nil {
			n, err := t.Conn.Read(p)
			if n == 0 || t.slowness.Load() == nil {
				return n, err
			}
			t.arrivals = make(chan arrival, 16)
			t.arrivals <- arrival{bytes.Clone(p[:n]), time.Now()}
			go t.stamp(t.arrivals)
		}
		next, open := <-t.arrivals
		if !open {
			t.arrivals = nil
		} else if s := t.slowness.Load(); s != nil {
			t.wait(s, time.Until(next.at.Add(s.latency)))
		}
		t.unread = next.data
	}
	n := copy(p, t.unread[:t.ration(min(len(p), len(t.unread)))])
	t.unread = t.unread[n:]
	return n, nil
}

// stamp ends with the fault, or at an error, which the next direct read meets again.
func (t *throttle) stamp(arrivals chan<- arrival) {
	defer close(arrivals)
	buffer := make([]byte, 32<<10)
	for t.slowness.Load() != nil {
		n, err := t.Conn.Read(buffer)
		select {
		case arrivals <- arrival{bytes.Clone(buffer[:n]), time.Now()}:
		case <-t.ctx.Done():
			return
		}
		if err != nil {
			return
		}
	}
}

func (t *throttle) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = t.Conn.Write(p[written:][:t.ration(len(p)-written)])
		written += n
	}
	return written, err
}

// ration waits for the right to move some of the bytes wanted, and returns how many.
func (t *throttle) ration(wanted int) int {
	s := t.slowness.Load()
	if s == nil || s.bytesPerSecond == 0 {
		return wanted
	}
	n := min(int64(wanted), s.bytesPerSecond/10)
	t.wait(s, time.Duration(n)*time.Second/time.Duration(s.bytesPerSecond))
	return int(n)
}

func (t *throttle) wait(s *slowness, d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.over:
	case <-t.ctx.Done():
	}
}
