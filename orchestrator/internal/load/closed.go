package load

import (
	"context"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// lostPause keeps a lost device, which fails at once, from taking every client's turn.
const lostPause = 250 * time.Millisecond

// runClosed runs a stage's clients, each of which takes the device that has been free longest.
func (g *generator) runClosed(stage api.LoadStage, start time.Time) {
	seats := g.plan.clientsPerDevice(stage)
	free := make(chan *device, seats*len(g.devices))
	for range seats {
		for _, d := range g.devices {
			free <- d
		}
	}
	running, finish := context.WithCancel(g.pacing)
	defer finish()
	b := budget{stage: stage}
	var clients sync.WaitGroup
	for n := range mostClients(stage) {
		clients.Go(func() {
			ctx := running
			if stage.Duration > 0 {
				from, until := shift(stage, n)
				var leave context.CancelFunc
				ctx, leave = context.WithDeadline(ctx, start.Add(until))
				defer leave()
				sleepUntil(ctx, start.Add(from))
			}
			if g.runClient(ctx, &b, free) {
				finish()
			}
		})
	}
	clients.Wait()
}

// runClient launches until ctx ends or the stage's count is reached, and reports whether it was.
func (g *generator) runClient(ctx context.Context, b *budget, free chan *device) bool {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case d := <-free:
			a := g.draw(b, time.Now())
			if len(a.targets) == 0 {
				return true
			}
			if reached := g.send(d, a); reached {
				free <- d
			} else {
				time.AfterFunc(lostPause, func() { free <- d })
			}
		}
	}
	return false
}

// shift returns the part of a timed stage for which client n, counted from 0, works:
// while the ramp, rounded, is above n.
func shift(stage api.LoadStage, n int) (from, until time.Duration) {
	length, first, level := stage.Duration.Duration(), float64(stage.Concurrency), float64(n)+0.5
	if stage.RampTo == 0 || level <= min(first, stage.RampTo) {
		return 0, length
	}
	crossing := time.Duration(float64(length) * (level - first) / (stage.RampTo - first))
	if stage.RampTo > first {
		return crossing, length
	}
	return 0, crossing
}
