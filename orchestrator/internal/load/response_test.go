package load

import (
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestAStallDuringAnyPreparationShowsInTheResponseTime(t *testing.T) {
	for _, stalled := range []int{0, 5} {
		for _, stall := range []api.Millis{5, 200, 2000} {
			synctest.Test(t, func(t *testing.T) {
				fleet := newFakeFleet(1)
				fleet.adjust = func(call launchCall, r *link.LaunchResponse) {
					r.Prepare = 20 * time.Millisecond
					if call.n == stalled {
						r.Prepare += stall.Duration()
					}
				}
				r := runToEnd(t, fleet, coldLoad(api.LoadStage{Concurrency: 1, Count: 10}))
				equal(t, "the longest preparation", r.Prepare.Max, 20+stall)
				equal(t, "the fastest and slowest response", []api.Millis{r.Response.Min, r.Response.Max}, []api.Millis{30, 30 + stall})
			})
		}
	}
}

func TestTheWaitBehindOtherLaunchesPreparationIsInTheResponseTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet := newFakeFleet(1)
		fleet.adjust = func(_ launchCall, r *link.LaunchResponse) { r.Prepare = 14 * time.Millisecond }
		r := runToEnd(t, fleet, coldLoad(api.LoadStage{Rate: 200, Duration: 10_000}))
		// A launch takes 24 ms, and waits behind a full queue of 16.
		between(t, "the median response", r.Response.P50, 16*24, 17*24+4)
		contains(t, "the warning", warning(r, "unmeasured"), "of 2000 launches were dropped")
	})
}

func TestAClosedLoopsWaitForAFreeDeviceIsInTheResponseTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet := newFakeFleet(1)
		fleet.adjust = func(call launchCall, r *link.LaunchResponse) {
			if call.n == 1 {
				r.Result, r.Total = android.LaunchResult(api.ResultUnavailable), 0
			}
		}
		r := runToEnd(t, fleet, coldLoad(api.LoadStage{Concurrency: 1, Count: 3}))
		equal(t, "the slowest response", r.Response.Max, api.Milliseconds(unreachableDelay)+10)
	})
}

func TestAFailedLaunchThatWaitedLongestGetsAWarning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet := newFakeFleet(1)
		fleet.adjust = func(call launchCall, r *link.LaunchResponse) {
			if call.n == 1 {
				r.Result, r.Total = android.LaunchTimeout, 5*time.Second
			}
		}
		r := runToEnd(t, fleet, coldLoad(api.LoadStage{Concurrency: 1, Count: 3}))
		contains(t, "the warning", warning(r, "unmeasured"), "waited 5000.0 ms")
	})
}

func TestAPercentileRoundsItsRankUp(t *testing.T) {
	for count, want := range map[int]api.Millis{1: 1000, 60: 1000, 99: 1000, 100: 1} {
		var h histogram
		h.record(time.Second)
		for range count - 1 {
			h.record(time.Millisecond)
		}
		between(t, fmt.Sprintf("p99 of %d times with one stall", count), h.Percentile(99), want, 1.01*want)
	}
}

func TestAnOpenLoopThatEndsByCountIsNoFasterThanItsRate(t *testing.T) {
	for _, count := range []int64{1, 2, 10} {
		synctest.Test(t, func(t *testing.T) {
			r := runToEnd(t, newFakeFleet(1), coldLoad(api.LoadStage{Rate: 1, Count: count}))
			equal(t, "launches a second", r.PerSecond, 1)
		})
	}
}

func TestAPhaseCountsOnceInALaunchThroughTwoActivities(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet, create := newFakeFleet(1), android.Phase{Name: android.PhaseCreate, Span: android.Span{Duration: 4 * time.Millisecond}}
		fleet.adjust = func(_ launchCall, r *link.LaunchResponse) { r.Phases = []android.Phase{create, create} }
		phase := runToEnd(t, fleet, coldLoad(api.LoadStage{Concurrency: 1, Count: 1})).Phases[0]
		equal(t, "count", phase.Count, 1)
		equal(t, "time", phase.Max, 8)
	})
}

func TestWarmAndHotAppsAreStartedBeforeTheFirstStage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet, spec := newFakeFleet(2), coldLoad(api.LoadStage{Rate: 10, Duration: 1000})
		spec.Mix = append(spec.Mix, api.LoadTarget{Target: appB, Mode: api.Hot})
		r := runToEnd(t, fleet, spec)
		equal(t, "preparations", fleet.preparations, 2)
		equal(t, "the slowest response and the measured time", []api.Millis{r.Response.Max, r.Measured}, []api.Millis{10, 1000})

		fleet.prepareErr = errors.New("boom")
		spec.Mix = spec.Mix[1:]
		fleet.adjust = func(call launchCall, r *link.LaunchResponse) { r.State = call.request.Mode }
		contains(t, "the warning", warning(runToEnd(t, fleet, spec), "mode"), "before the first stage: dev-1: boom")
	})
}

func TestThresholdsImplyABoundOnFailures(t *testing.T) {
	reboot := api.FaultSpec{Kind: api.FaultReboot}
	for name, c := range map[string]struct {
		thresholds []string
		faults     []api.LoadFault
		implied    bool
	}{
		"a time":                    {[]string{"p99<1s"}, nil, true},
		"other counts":              {[]string{"dropped<1%", "completed>10", "completed<=100%"}, nil, true},
		"a fault that is never due": {[]string{"p99<1s"}, []api.LoadFault{{At: 60_000, FaultSpec: reboot}}, true},
		"no threshold":              {nil, nil, false},
		"a bound of its own":        {[]string{"p99<1s", "failed <= 80"}, nil, false},
		"a share that completes":    {[]string{"completed>=20%"}, nil, false},
		"a fault":                   {[]string{"p99<1s"}, []api.LoadFault{{At: 1, FaultSpec: reboot}}, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				fleet, spec := newFakeFleet(1), coldLoad(api.LoadStage{Concurrency: 1, Count: 100})
				fleet.adjust = func(call launchCall, r *link.LaunchResponse) {
					if call.n < 78 {
						r.Result = android.LaunchCrashed
					}
				}
				spec.Thresholds, spec.Faults = c.thresholds, c.faults
				r := runToEnd(t, fleet, spec)
				want := []api.ThresholdResult{}
				if c.implied {
					want = append(want, api.ThresholdResult{Threshold: "failed<1%", Value: new(78.0), Unit: "%", Implied: true})
				}
				equal(t, "the added thresholds", r.Thresholds[len(c.thresholds):], want)
				equal(t, "passed", r.Passed(), !c.implied)
			})
		})
	}
}
