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
