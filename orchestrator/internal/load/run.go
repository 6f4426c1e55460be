package load

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// cancelTimeout is how long a canceled load waits for the launches that it has sent.
const cancelTimeout = 3 * time.Second

// Run is one load, running or ended.
type Run struct {
	id, owner string
	plan      *plan
	fleet     Fleet
	started   time.Time
	traces    *traces

	// scheduleCtx ends when the load is canceled or has run its last stage. No launch or fault starts after that.
	scheduleCtx context.Context
	cancel      context.CancelFunc
	done        chan struct{}

	mu sync.Mutex
	// When the load ends, result is set and recorder becomes nil, which frees the histograms.
	recorder *recorder
	result   api.LoadResult
}

func newRun(id, owner string, fleet Fleet, p *plan) *Run {
	r := &Run{id: id, owner: owner, plan: p, fleet: fleet, started: time.Now(), done: make(chan struct{})}
	r.traces = newTraces(id, r.started)
	r.recorder = newRecorder(p, r.started)
	r.scheduleCtx, r.cancel = context.WithCancel(context.Background())
	if p.notReady > 0 {
		r.recorder.warn("devices", fmt.Sprintf("%d of the selected devices were not ready, and took no part", p.notReady))
	}
	return r
}

// Owner names the token that started the load.
func (r *Run) Owner() string { return r.owner }

// Cancel stops the load from sending launches. The load ends once the launches in flight have answered, or after cancelTimeout.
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
	launchCtx, cancelLaunches := context.WithCancel(context.Background())
	defer cancelLaunches()
	var background sync.WaitGroup
	background.Go(func() {
		r.injectFaults()
		sleepUntil(launchCtx, time.Now().Add(cancelTimeout))
		cancelLaunches()
	})

	newGenerator(launchCtx, r).runStages()
	state, end := api.LoadDone, time.Now()
	if r.scheduleCtx.Err() != nil {
		state = api.LoadCanceled
	}
	r.cancel()
	cancelLaunches()
	background.Wait()

	r.mu.Lock()
	defer r.mu.Unlock()
	r.result, r.recorder = r.resultLocked(state, end), nil
}

// update calls change with r.mu held. It does nothing once the load has ended.
func (r *Run) update(change func(*recorder)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recorder != nil {
		change(r.recorder)
	}
}

func (r *Run) warnOfSharing(other *Run) {
	r.update(func(rec *recorder) {
		rec.warn("devices", "another load, "+other.id+", used some of these devices at the same time")
	})
}

// Summary returns the load's progress.
func (r *Run) Summary() api.LoadSummary {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recorder == nil {
		return r.result.LoadSummary
	}
	return r.summaryLocked(api.LoadRunning, time.Now())
}

// Result returns all that the load has measured so far. The caller must not change it.
func (r *Run) Result() api.LoadResult {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recorder == nil {
		return r.result
	}
	return r.resultLocked(api.LoadRunning, time.Now())
}

// Trace returns one of the load's slowest launches, by the id in its result or in a metric's exemplar.
func (r *Run) Trace(id string) (api.Launch, error) { return r.traces.find(id) }

// sleepUntil waits until the given time or the end of ctx, and reports whether ctx is still active.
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
