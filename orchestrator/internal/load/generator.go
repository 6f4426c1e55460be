package load

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Each use of chance has its own stream of a load's seed, so that one does not shift another.
const (
	mixStream = iota
	arrivalStream
	faultStream
)

func seeded(seed int64, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), stream)) }

// generator makes a run's launches.
type generator struct {
	*Run
	// sending outlives pacing by the grace that launches in flight get.
	sending context.Context
	devices []*device
	stalls  stallDetector

	// An open loop deals its arrivals to the devices in turn; turn is the next.
	turn    int
	spacing *rand.Rand
	queued  sync.WaitGroup

	mixMu sync.Mutex
	mix   *rand.Rand
	// weights holds the mix's running sums.
	weights []float64
}

// arrival is launches that start at one moment on one device: just one, unless they race.
type arrival struct {
	intended time.Time
	targets  []int
	warmup   bool
}

func newGenerator(sending context.Context, r *Run) *generator {
	g := &generator{Run: r, sending: sending, mix: seeded(r.plan.Seed, mixStream), spacing: seeded(r.plan.Seed, arrivalStream)}
	for _, name := range r.plan.devices {
		g.devices = append(g.devices, &device{name: name, depth: cmp.Or(r.plan.Queue, api.DefaultLoadQueue)})
	}
	var sum float64
	for _, t := range r.plan.Mix {
		sum += cmp.Or(t.Weight, 1)
		g.weights = append(g.weights, sum)
	}
	return g
}

func (g *generator) runStages() {
	start := time.Now()
	for i, stage := range g.plan.Stages {
		// Open stages follow one another on the clock, backlog and all.
		if stage.Concurrency > 0 || (i > 0 && g.plan.Stages[i-1].Warmup != stage.Warmup) {
			g.queued.Wait()
			start = time.Now()
		}
		if g.pacing.Err() != nil {
			break
		}
		g.update(func(rec *record) { rec.beginStage(i, start) })
		if stage.Concurrency > 0 {
			g.runClosed(stage, start)
			start = time.Now()
		} else {
			start = g.runOpen(stage, start, i == len(g.plan.Stages)-1)
		}
	}
	g.queued.Wait()
	for _, d := range g.devices {
		if d.queue != nil {
			close(d.queue)
		}
	}
}

// budget hands out a stage's launches.
type budget struct {
	stage api.LoadStage
	taken int64
}

func (b *budget) spent() bool { return b.stage.Count > 0 && b.taken >= b.stage.Count }

// draw makes a stage's next arrival, which has no targets once the count is reached.
func (g *generator) draw(b *budget, intended time.Time) arrival {
	g.mixMu.Lock()
	defer g.mixMu.Unlock()
	a := arrival{intended: intended, warmup: b.stage.Warmup}
	for ; len(a.targets) < max(b.stage.Race, 1) && !b.spent(); b.taken++ {
		target, _ := slices.BinarySearch(g.weights, g.mix.Float64()*g.weights[len(g.weights)-1])
		a.targets = append(a.targets, target)
	}
	return a
}
