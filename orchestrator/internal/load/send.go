package load

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// answerTimeout is longer than any of a device's own timeouts, so it expires only if the device is stuck.
const answerTimeout = time.Minute

// send makes an arrival's launches and records them. It reports whether any of them reached the device.
func (g *generator) send(d *device, a arrival) bool {
	ctx, cancel := context.WithDeadline(g.launchCtx, a.intended.Add(answerTimeout))
	defer cancel()
	if len(a.targets) == 1 {
		return g.launch(ctx, d, a, a.targets[0], g.plan.requests[a.targets[0]])
	}

	// A device runs launches that have a mode one at a time. To make launches race, prepare the modes first and launch without them.
	for i, target := range a.targets {
		if request := g.plan.requests[target]; request.Mode != "" && !slices.Contains(a.targets[:i], target) {
			start := time.Now()
			// If Prepare fails, the launch will fail too, or be counted as mismatched.
			if g.fleet.Prepare(ctx, d.name, request) == nil {
				g.recordPreparation(d, a, target, start, time.Since(start))
			}
		}
	}
	reached := make([]bool, len(a.targets))
	var racers sync.WaitGroup
	for i, target := range a.targets {
		request := g.plan.requests[target]
		request.Mode = ""
		racers.Go(func() { reached[i] = g.launch(ctx, d, a, target, request) })
	}
	racers.Wait()
	return slices.Contains(reached, true)
}

func (g *generator) launch(ctx context.Context, d *device, a arrival, target int, request link.LaunchRequest) bool {
	var exemplar func(*link.LaunchResponse) string
	if !a.warmup {
		exemplar = func(r *link.LaunchResponse) string { return g.traces.keepIfSlow(d.name, &r.Launch) }
	}
	sent := time.Now()
	response := g.fleet.Launch(ctx, d.name, request, exemplar)
	answered := time.Now()
	if response.Result != android.LaunchOK && g.launchCtx.Err() != nil {
		return true // the load was canceled, so this does not count as the device's failure
	}
	if response.Prepare > 0 {
		g.recordPreparation(d, a, target, sent.Add(response.Queued), response.Prepare)
	}
	waited := answered.Sub(a.intended) - d.preparationTime(a.intended, answered)
	g.update(func(rec *recorder) { rec.addLaunch(a, target, d, &response.Launch, max(waited, response.Total)) })

	result := api.LaunchResult(response.Result)
	return result != api.ResultUnavailable && result != api.ResultRefused
}

// recordPreparation records the time that a device spent on preparing a launch's mode.
func (g *generator) recordPreparation(d *device, a arrival, target int, start time.Time, took time.Duration) {
	work := g.stalls.withoutStall(target, took, d.firstUse(target))
	d.addPreparation(start, work)
	if !a.warmup {
		g.update(func(rec *recorder) { rec.prepare.record(work) })
	}
}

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
