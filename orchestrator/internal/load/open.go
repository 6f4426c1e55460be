package load

import (
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// runOpen offers a stage's arrivals at their intended times, and returns when the next stage is due.
//
// Arrivals are dealt to the devices in turn, not to whichever is free: steering round a
// stalled device would hide the stall.
func (g *generator) runOpen(stage api.LoadStage, start time.Time, last bool) time.Time {
	b, width := budget{stage: stage}, 1
	if stage.BurstEvery > 0 {
		width = len(g.devices)
	}
	for offset := range arrivals(stage, g.spacing) {
		intended := start.Add(offset)
		if (b.spent() && last) || !sleepUntil(g.pacing, intended) || b.spent() {
			return intended
		}
		lag := time.Since(intended)
		for i := 0; i < width && !b.spent(); i++ {
			g.offer(g.draw(&b, intended), lag)
		}
	}
	end := start.Add(stage.Duration.Duration())
	sleepUntil(g.pacing, end)
	return end
}

func (g *generator) offer(a arrival, lag time.Duration) {
	d := g.devices[g.turn]
	g.turn = (g.turn + 1) % len(g.devices)
	if d.queue == nil {
		d.queue = make(chan arrival, d.depth)
		go g.serveQueue(d)
	}
	full := len(d.queue) == d.depth // only this goroutine adds to it
	if !full {
		g.queued.Add(1)
		d.queue <- a
	}
	g.update(func(rec *record) {
		if !a.warmup {
			rec.lag.record(lag)
		}
		if full {
			rec.drop(a, d, dropQueueFull)
		}
	})
}

func (g *generator) serveQueue(d *device) {
	for a := range d.queue {
		switch {
		case g.pacing.Err() != nil:
		case time.Since(a.intended) >= answerTimeout:
			g.update(func(rec *record) { rec.drop(a, d, dropExpired) })
		default:
			g.send(d, a)
		}
		g.queued.Done()
	}
}
