package compare

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// run makes a result of log-normal times around a median.
func run(random *rand.Rand, count int, median float64) *api.LoadResult {
	times := make([]float64, count)
	for i := range times {
		times[i] = median * math.Exp(random.NormFloat64()/2)
	}
	slices.Sort(times)
	var h api.Histogram
	for _, ms := range times {
		h.Buckets = append(h.Buckets, api.Bucket{Time: api.Millis(ms), Count: 1})
	}
	r := &api.LoadResult{Histograms: map[string]api.Histogram{"total": h}}
	r.Offered, r.Completed = int64(count), int64(count)
	return r
}

func TestIntervalsHoldTheTruthAsOftenAsTheySay(t *testing.T) {
	random, held := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	const trials = 300
	for range trials {
		for _, c := range Results(run(random, 1000, 2), run(random, 1000, 2.4)).Changes[:3] {
			if c.Interval.Low <= 20 && 20 <= c.Interval.High {
				held[c.Name]++
			}
		}
	}
	for _, name := range []string{"total p50", "total p90", "total p99"} {
		if held[name] < 0.93*trials {
			t.Errorf("%s: %d of %d intervals held the true change", name, held[name], trials)
		}
	}
}

func TestRegressions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	before, slower := run(random, 2000, 2), run(random, 2000, 2.6)
	names := func(after *api.LoadResult, tolerance float64) (names []string) {
		for _, c := range Results(before, after).Regressions(tolerance) {
			names = append(names, c.Name)
		}
		return names
	}
	if got := names(slower, 10); !slices.Contains(got, "total p50") {
		t.Errorf("30%% slower gave %q", got)
	}
	if got := names(slower, 50); got != nil {
		t.Errorf("30%% slower, with 50%% allowed, gave %q", got)
	}
	if got := names(run(random, 4, 20), 0); got != nil {
		t.Errorf("four launches gave %q", got)
	}
	slower.Clustering = map[string]float64{"p50": 200, "p90": 200, "p99": 200}
	if got := names(slower, 10); got != nil {
		t.Errorf("a run that is worth ten samples gave %q", got)
	}
	failing := *before
	failing.Failed = 40
	if got := names(&failing, 50); !slices.Equal(got, []string{"failed"}) {
		t.Errorf("2%% of failures gave %q", got)
	}
}
