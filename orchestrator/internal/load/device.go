package load

import (
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// device is a run's state for one device.
type device struct {
	name string
	// queue holds up to depth open-loop arrivals while the device is busy.
	queue chan arrival
	depth int

	mu sync.Mutex
	// used marks the entries of the mix that have been prepared on this device.
	used [api.MaxLoadTargets]bool
	// preparations are the latest periods spent on preparing a launch, such as stopping the app for a cold one,
	// oldest first. They are subtracted from the response time of every launch that waited during them.
	preparations []period
}

type period struct{ start, end time.Time }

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
		d.preparations = d.preparations[1:] // no launch can wait behind more preparations than remain
	}
	d.preparations = append(d.preparations, period{start, start.Add(length)})
}

// preparationTime returns how much of the time between from and until the device spent on preparing launches.
func (d *device) preparationTime(from, until time.Time) time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	var sum time.Duration
	for i := len(d.preparations) - 1; i >= 0 && d.preparations[i].end.After(from); i-- {
		p := d.preparations[i]
		sum += max(0, min(p.end.Sub(from), until.Sub(from))-max(p.start.Sub(from), 0))
	}
	return sum
}

// A preparation counts as stalled if it takes longer than stallFactor times the usual time, plus stallFloor.
const (
	stallFactor = 4
	stallFloor  = 250 * time.Millisecond
)

// stallDetector finds stalls during a launch's preparation. response_ms leaves preparation out, and would otherwise hide them.
type stallDetector struct {
	mu    sync.Mutex
	usual [api.MaxLoadTargets]time.Duration // a moving average for each entry of the mix
}

// withoutStall returns took, or the usual time if the preparation stalled. A target's first
// preparation on a device never counts as stalled, because it may have to start the app.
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
		*usual += (limit - work) / 8 // raise the average, so that a lasting slowdown stops counting as a stall
		return work
	}
	return took
}
