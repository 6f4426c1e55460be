package load

import (
	"iter"
	"math"
	"math/rand/v2"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// runOpen queues an open-loop stage's arrivals at their intended times. It returns the time at which the next stage starts.
//
// Arrivals go to the devices round-robin, not to whichever device is free: avoiding a
// stalled device would hide the stall.
func (g *generator) runOpen(stage api.LoadStage, start time.Time, last bool) time.Time {
	counter, width := stageCounter{stage: stage}, 1
	if stage.BurstEvery > 0 {
		width = len(g.devices)
	}
	for offset := range arrivals(stage, g.arrivalRandom) {
		intended := start.Add(offset)
		if (counter.reachedCount() && last) || !sleepUntil(g.scheduleCtx, intended) || counter.reachedCount() {
			return intended
		}
		lag := time.Since(intended)
		for i := 0; i < width && !counter.reachedCount(); i++ {
			g.enqueue(g.nextArrival(&counter, intended), lag)
		}
	}
	end := start.Add(stage.Duration.Duration())
	sleepUntil(g.scheduleCtx, end)
	return end
}

func (g *generator) enqueue(a arrival, lag time.Duration) {
	d := g.devices[g.nextDevice]
	g.nextDevice = (g.nextDevice + 1) % len(g.devices)
	if d.queue == nil {
		d.queue = make(chan arrival, d.depth)
		go g.serveQueue(d)
	}
	full := len(d.queue) == d.depth // no other goroutine adds to the queue, so the send below cannot block
	if !full {
		g.queued.Add(1)
		d.queue <- a
	}
	g.update(func(rec *recorder) {
		if !a.warmup {
			rec.lag.record(lag)
		}
		if full {
			rec.addDrop(a, d, dropQueueFull)
		}
	})
}

func (g *generator) serveQueue(d *device) {
	for a := range d.queue {
		switch {
		case g.scheduleCtx.Err() != nil:
			g.update(func(rec *recorder) { rec.addAbandoned(a, len(a.targets)) })
		case time.Since(a.intended) >= g.plan.answerTimeout:
			g.update(func(rec *recorder) { rec.addDrop(a, d, dropExpired) })
		default:
			g.send(d, a)
		}
		g.queued.Done()
	}
}

// arrivals yields the intended launch times of an open-loop stage, as offsets from its start.
// The times do not depend on the devices' answers, so a slow answer cannot delay a later arrival.
func arrivals(stage api.LoadStage, random *rand.Rand) iter.Seq[time.Duration] {
	rate, finalRate := stage.Pace()
	length := stage.Duration.Duration().Seconds()
	var slope float64
	if finalRate != rate {
		slope = (finalRate - rate) / length
	}
	if stage.BurstEvery > 0 {
		rate = 1000 / float64(stage.BurstEvery)
	}
	return func(yield func(time.Duration) bool) {
		// By time t a ramp expects rate·t + slope·t²/2 arrivals; this solves that for t.
		for expected := 0.0; ; {
			var t float64 // the first arrival is at the start, even of a ramp from 0
			if expected > 0 {
				t = 2 * expected / (rate + math.Sqrt(rate*rate+2*slope*expected))
			}
			at := time.Duration(math.Round(t * float64(time.Second)))
			over := length > 0 && at >= stage.Duration.Duration()
			if math.IsNaN(t) || over || !yield(at) {
				return
			}
			if stage.Arrivals == api.ArrivalsPoisson {
				expected += random.ExpFloat64()
			} else {
				expected++
			}
		}
	}
}
