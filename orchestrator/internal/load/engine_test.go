package load

import (
	"context"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// steadyFleet is one device whose launches all take the same time, on the test's own clock.
type steadyFleet struct {
	Fleet
	prepare, launch time.Duration
}

func (steadyFleet) Runtime() string { return "test" }

func (steadyFleet) Select(api.Selection) ([]api.Device, error) {
	return []api.Device{{Name: "dev-1", State: api.StateReady}}, nil
}

func (steadyFleet) AllDevices() []api.Device { return []api.Device{{Name: "dev-1"}} }

func (steadyFleet) Track(string, []string, func(string)) func() { return func() {} }

func (steadyFleet) Packages(context.Context, string) ([]link.Package, error) {
	return []link.Package{{Name: "a.b", Icons: []link.Icon{{}}}}, nil
}

func (f steadyFleet) Launch(_ context.Context, _ string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string) link.LaunchResponse {
	time.Sleep(f.prepare + f.launch)
	response := link.LaunchResponse{Prepare: f.prepare, Launch: android.Launch{Result: android.LaunchOK, State: request.Mode, Total: f.launch}}
	if exemplar != nil {
		exemplar(&response)
	}
	return response
}

func start(t *testing.T, fleet Fleet, stages ...api.LoadStage) *Run {
	return mustStart(t, new(Engine), fleet, api.LoadSpec{Mix: []api.LoadTarget{{Target: "a.b", Mode: api.Cold}}, Stages: stages, Queue: 4})
}

func TestPacing(t *testing.T) {
	near := func(got, want float64) bool { return got >= 0.95*want && got <= 1.05*want }
	for name, c := range map[string]struct {
		stage                   api.LoadStage
		offered, done, response float64
	}{
		"a closed loop waits for each answer":    {api.LoadStage{Concurrency: 1, Duration: 3000}, 100, 100, 30},
		"an open loop keeps its rate":            {api.LoadStage{Rate: 20, Duration: 5000}, 100, 100, 30},
		"a ramp offers its mean":                 {api.LoadStage{Rate: 10, RampTo: 30, Duration: 5000}, 100, 100, 30},
		"past capacity it queues and then drops": {api.LoadStage{Rate: 100, Duration: 30_000}, 3000, 1000, 145},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				run := start(t, steadyFleet{prepare: 20 * time.Millisecond, launch: 10 * time.Millisecond}, c.stage)
				<-run.Done()
				r := run.Result()
				if !near(float64(r.Offered), c.offered) || !near(float64(r.Completed), c.done) ||
					r.Dropped != r.Offered-r.Completed || !near(float64(r.Response.P50), c.response) {
					t.Errorf("got %+v, with a response of %+v", r.LoadCounts, r.Response)
				}
			})
		})
	}
}

func TestARunsMemoryDoesNotGrowWithItsLength(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		run := start(t, steadyFleet{launch: 50 * time.Millisecond}, api.LoadStage{Concurrency: 1, Duration: api.Milliseconds(24 * time.Hour)})
		heapAfter := func(d time.Duration) int64 {
			time.Sleep(d)
			runtime.GC()
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			return int64(stats.HeapAlloc)
		}
		early, late := heapAfter(8*time.Minute), heapAfter(120*time.Minute)
		run.Cancel()
		<-run.Done()
		// A number for each launch would be 1.1 MB.
		if r := run.Result(); late-early > 256<<10 || r.Completed < 150_000 || r.State != api.LoadCanceled {
			t.Errorf("the heap grew by %d bytes over %d launches", late-early, r.Completed)
		}
	})
}
