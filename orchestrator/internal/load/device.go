package load

import (
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// device is what a run knows of one device.
type device struct {
	name string
	// queue holds an open loop's arrivals, up to depth, while the device is busy.
	queue chan arrival
	depth int

	mu   sync.Mutex
	used [api.MaxLoadTargets]bool
	// preparations are the latest stretches spent on modes, oldest first. They are taken out
	// of the response time of every launch that waited through them.
	preparations []stretch
}

type stretch struct{ start, end time.Time }

func (d *device) firstUse(target int) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	first := !d.used[target]
	d.used[target] = true
	return first
}

func (d *device) addPreparation(start time.Time, length time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.preparations) > d.depth+api.MaxLaunchesPerDevice {
		d.preparations = d.preparations[1:] // no launch waits behind more than that
	}
	d.preparations = append(d.preparations, stretch{start, start.Add(length)})
}

// preparingSince returns how much of the time between two moments went on modes.
func (d *device) preparingSince(from, until time.Time) time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	var sum time.Duration
	for i := len(d.preparations) - 1; i >= 0 && d.preparations[i].end.After(from); i-- {
		p := d.preparations[i]
		sum += max(0, min(p.end.Sub(from), until.Sub(from))-max(p.start.Sub(from), 0))
	}
	return sum
}

// A preparation has stalled if it took stallFactor times the usual, and stallFloor more.
const (
	stallFactor = 4
	stallFloor  = 250 * time.Millisecond
)

// stallDetector keeps a stall from hiding in the preparation of a mode, which response_ms leaves out.
type stallDetector struct {
	mu    sync.Mutex
	usual [api.MaxLoadTargets]time.Duration
}

// withoutStall returns the part of a preparation that was work. The first on a device
// counts in full, since it may have to start the app.
func (s *stallDetector) withoutStall(target int, took time.Duration, first bool) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	usual := &s.usual[target]
	switch limit := stallFactor**usual + stallFloor; {
	case *usual == 0:
		*usual = took
	case took <= limit || first:
		*usual += (took - *usual) / 8
	default:
		work := *usual
		*usual += (limit - work) / 8 // so that work which stays slow becomes the usual
		return work
	}
	return took
}
