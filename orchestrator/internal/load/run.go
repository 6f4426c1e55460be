package load

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// cancelGrace is how long a canceled load waits for the launches that it has sent.
const cancelGrace = 3 * time.Second

// Run is one load, running or ended.
type Run struct {
	id, owner string
	plan      *plan
	fleet     Fleet
	started   time.Time
	traces    *traces

	// pacing ends when the load is canceled, and no more launches are sent.
	pacing context.Context
	cancel context.CancelFunc
	done   chan struct{}

	mu sync.Mutex
	// record gives way to result when the load ends, which frees the histograms.
	record *record
	result api.LoadResult
}

func newRun(id, owner string, fleet Fleet, p *plan) *Run {
	r := &Run{id: id, owner: owner, plan: p, fleet: fleet, started: time.Now(), done: make(chan struct{})}
	r.traces = newTraces(id, r.started)
	r.record = newRecord(p, r.started)
	r.pacing, r.cancel = context.WithCancel(context.Background())
	if p.notReady > 0 {
		r.record.warn("devices", fmt.Sprintf("%d of the selected devices were not ready, and took no part", p.notReady))
	}
	return r
}

// Owner names the token that started the load.
func (r *Run) Owner() string { return r.owner }

// Cancel stops the load from sending launches. It ends once those in flight have answered.
func (r *Run) Cancel() { r.cancel() }

// Done is closed when the load has ended.
func (r *Run) Done() <-chan struct{} { return r.done }

func (r *Run) ended() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

func (r *Run) execute() {
	defer close(r.done)
	sending, abandon := context.WithCancel(context.Background())
	defer abandon()
	var background sync.WaitGroup
	background.Go(func() {
		r.injectFaults()
		sleepUntil(sending, time.Now().Add(cancelGrace))
		abandon()
	})

	newGenerator(sending, r).runStages()
	state, end := api.LoadDone, time.Now()
	if r.pacing.Err() != nil {
		state = api.LoadCanceled
	}
	r.cancel()
	abandon()
	background.Wait()

	r.mu.Lock()
	defer r.mu.Unlock()
	r.result, r.record = r.report(state, end), nil
}

// update changes the record of a load that still runs.
func (r *Run) update(change func(*record)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.record != nil {
		change(r.record)
	}
}

func (r *Run) warnOfSharing(other *Run) {
	r.update(func(rec *record) {
		rec.warn("devices", "another load, "+other.id+", used some of these devices at the same time")
	})
}

// Summary returns the load's progress.
func (r *Run) Summary() api.LoadSummary {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.record == nil {
		return r.result.LoadSummary
	}
	return r.summarise(api.LoadRunning, time.Now())
}

// Result returns all that the load has measured so far. The caller must not change it.
func (r *Run) Result() api.LoadResult {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.record == nil {
		return r.result
	}
	return r.report(api.LoadRunning, time.Now())
}

// Trace returns a launch that the load kept.
func (r *Run) Trace(id string) (api.Launch, error) { return r.traces.find(id) }

// sleepUntil reports whether the time came before ctx ended.
func sleepUntil(ctx context.Context, when time.Time) bool {
	if wait := time.Until(when); wait > 0 {
		timer := time.NewTimer(wait)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
