package threshold

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// scaled is times whose percentile p is p times a scale. A scale of 0 is no times at all.
type scaled api.Millis

func (s scaled) Count() int64                    { return int64(s) }
func (s scaled) Mean() api.Millis                { return 40 * api.Millis(s) }
func (s scaled) Percentile(p float64) api.Millis { return api.Millis(p) * api.Millis(s) }

func TestJudge(t *testing.T) {
	load := &api.LoadSummary{LoadCounts: api.LoadCounts{Offered: 200, Completed: 197, Failed: 3}, PerSecond: 80}
	times := func(name string) Times { return map[string]scaled{Response: 10, Total: 1, "phase.create": 2}[name] }
	for text, want := range map[string]bool{
		"p99<1s": true, "p99 < 990ms": false, "p99<=990ms": true, "total.p50<51ms": true, "total_ms.max<0.1s": false, "create.mean>79ms": true,
		"fork.p50<1h": false, "failed=0": false, "failed<2%": true, "failed<1%": false, "dropped==0": true, "per_second>=80/s": true,
	} {
		threshold, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := threshold.Judge(load, times); got.Passed != want {
			t.Errorf("%s: %+v", text, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"p99<50": "with a unit", "p101<1s": "not measured", "total<1s": "needs a statistic", "failed<200%": "at most 100%",
		"failed<NaN": "a count", "p99": "p99",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
