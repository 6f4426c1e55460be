package findmax

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func startingAt(rate float64) api.LoadSpec {
	return api.LoadSpec{Stages: []api.LoadStage{{Warmup: true, Rate: rate, Duration: 100}, {Rate: rate, Duration: 1000}}}
}

// withCapacity is a lab that misses its threshold at any rate above capacity.
func withCapacity(capacity float64) Runner {
	return func(_ context.Context, spec api.LoadSpec) (r api.LoadResult, err error) {
		r.Spec, r.State, r.Measured = spec, api.LoadDone, 1000
		r.Thresholds = []api.ThresholdResult{{Threshold: spec.Thresholds[0], Passed: spec.Stages[1].Rate <= capacity}}
		return r, nil
	}
}

func TestSearchFindsTheCapacityFromAboveAndBelow(t *testing.T) {
	for _, capacity := range []float64{1, 3.3, 80, 137, 9000} {
		for _, start := range []float64{0.5, 80, 50_000} {
			r, err := Search(t.Context(), startingAt(start), withCapacity(capacity))
			if err != nil {
				t.Fatal(err)
			}
			found := r.Search.MaxRate
			if !r.Search.Converged || found > capacity || found < capacity/(1+precision) {
				t.Errorf("capacity %v, from %v: found %v in %d steps", capacity, start, found, len(r.Search.Steps))
			}
			if r.Spec.Stages[0].Rate != found || r.Spec.Stages[1].Rate != found {
				t.Errorf("found %v, and returned the result of %+v", found, r.Spec.Stages)
			}
		}
	}
}

func TestSearchEndsAtBothBounds(t *testing.T) {
	none, _ := Search(t.Context(), startingAt(80), withCapacity(0))
	if none.Search.MaxRate != 0 || none.Spec.Stages[1].Rate != minRate || none.Search.Steps[0].Rate != minRate {
		t.Errorf("no rate passes: got %+v", none.Search)
	}
	all, _ := Search(t.Context(), startingAt(80), withCapacity(1e9))
	if all.Search.MaxRate != api.MaxLoadRate || all.Search.Converged {
		t.Errorf("every rate passes: got %+v", all.Search)
	}
}

func TestABacklogFailsAStepThatMeetsItsThresholds(t *testing.T) {
	r, _ := Search(t.Context(), startingAt(10), func(ctx context.Context, spec api.LoadSpec) (api.LoadResult, error) {
		r, err := withCapacity(1e9)(ctx, spec)
		r.Measured *= api.Millis(max(1, spec.Stages[1].Rate/100))
		return r, err
	})
	if steps := r.Search.Steps; r.Search.MaxRate < 100 || r.Search.MaxRate > 110 || !slices.Equal(steps[len(steps)-1].Missed, []string{fellBehind}) {
		t.Errorf("got %+v", r.Search)
	}
}

func TestACanceledSearchKeepsWhatItFoundAndAFailedOneDoesNot(t *testing.T) {
	for _, canceled := range []bool{true, false} {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := Search(ctx, startingAt(10), func(ctx context.Context, spec api.LoadSpec) (api.LoadResult, error) {
			if spec.Stages[1].Rate < 40 {
				return withCapacity(1e9)(ctx, spec)
			}
			if canceled {
				cancel()
			}
			return api.LoadResult{}, errors.New("lost")
		})
		cancel()
		if canceled != (err == nil) || canceled && (r.State != api.LoadCanceled || r.Search.MaxRate != 20) {
			t.Errorf("canceled=%v: got %+v, %v", canceled, r.Search, err)
		}
	}
}

func TestDefaultThresholds(t *testing.T) {
	for _, c := range []struct{ given, want []string }{
		{nil, []string{"p99<100ms", "failed<1%", "dropped<1%"}},
		{[]string{"p50<5ms", " failed == 0"}, []string{"p50<5ms", " failed == 0", "dropped<1%"}},
	} {
		if got := withDefaults(c.given); !slices.Equal(got, c.want) {
			t.Errorf("%q: got %q", c.given, got)
		}
	}
}
