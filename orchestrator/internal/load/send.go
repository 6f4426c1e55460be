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

// answerTimeout outlasts every timeout of a device's own, so it only ends the wait for one that is stuck.
const answerTimeout = time.Minute

// send makes an arrival's launches and records them. It reports whether they reached the device.
func (g *generator) send(d *device, a arrival) bool {
	ctx, cancel := context.WithDeadline(g.sending, a.intended.Add(answerTimeout))
	defer cancel()
	if len(a.targets) == 1 {
		return g.launch(ctx, d, a, a.targets[0], g.plan.requests[a.targets[0]])
	}

	// Launches that carry a mode take turns, so racers have theirs brought about beforehand.
	for i, target := range a.targets {
		if request := g.plan.requests[target]; request.Mode != "" && !slices.Contains(a.targets[:i], target) {
			start := time.Now()
			// A failure here shows in the launch, as its own failure or as a mode that was not observed.
			if g.fleet.Prepare(ctx, d.name, request) == nil {
				g.prepared(d, a, target, start, time.Since(start))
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
		exemplar = func(r *link.LaunchResponse) string { return g.traces.offer(d.name, &r.Launch) }
	}
	sent := time.Now()
	response := g.fleet.Launch(ctx, d.name, request, exemplar)
	answered := time.Now()
	if response.Result != android.LaunchOK && g.sending.Err() != nil {
		return true // abandoned by a cancellation, which is no failure of the device's
	}
	if response.Prepare > 0 {
		g.prepared(d, a, target, sent.Add(response.Queued), response.Prepare)
	}
	waited := answered.Sub(a.intended) - d.preparingSince(a.intended, answered)
	g.update(func(rec *record) { rec.answer(a, target, d, &response.Launch, max(waited, response.Total)) })

	result := api.LaunchResult(response.Result)
	return result != api.ResultUnavailable && result != api.ResultRefused
}

// prepared notes that a device spent time on a mode.
func (g *generator) prepared(d *device, a arrival, target int, start time.Time, took time.Duration) {
	work := g.stalls.withoutStall(target, took, d.firstUse(target))
	d.addPreparation(start, work)
	if !a.warmup {
		g.update(func(rec *record) { rec.prepare.record(work) })
	}
}
