package api_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestMillisKeepEveryNanosecond(t *testing.T) {
	for _, d := range []time.Duration{0, 1, 999_999, time.Millisecond, 7*24*time.Hour + 1, -1, -time.Second} {
		if got := api.Milliseconds(d).Duration(); got != d {
			t.Errorf("%v came back as %v", d, got)
		}
	}
}

func TestHistogram(t *testing.T) {
	const text = `"0.25:2 1.5:1 40:7"`
	var h api.Histogram
	if err := json.Unmarshal([]byte(text), &h); err != nil {
		t.Fatal(err)
	}
	if again, err := json.Marshal(h); err != nil || string(again) != text || h.Count() != 10 {
		t.Errorf("got %s, %v, with a count of %d", again, err, h.Count())
	}
	for rank, want := range map[int64]api.Millis{1: 0.25, 2: 0.25, 3: 1.5, 4: 40, 10: 40, 11: 40} {
		if got := h.Rank(rank); got != want {
			t.Errorf("rank %d is %v, want %v", rank, got, want)
		}
	}
	if err := h.UnmarshalText(nil); err != nil || h.Count() != 0 || h.Rank(1) != 0 {
		t.Errorf("an empty text gave %+v, %v", h, err)
	}
	for _, bad := range []string{"1", "1:", "x:1", "1:0", "1:-1", "-1:1", "2:1 1:1", "NaN:1", "Inf:1", "1:9223372036854775807"} {
		if err := h.UnmarshalText([]byte(bad)); err == nil {
			t.Errorf("%q was read as %+v", bad, h)
		}
	}
}

func TestProblems(t *testing.T) {
	problem := api.Errorf(api.CodeLeased, "%s is held", "dev-1")
	if want := (api.Problem{Title: "Locked", Status: 423, Detail: "dev-1 is held", Code: api.CodeLeased}); *problem != want {
		t.Errorf("got %+v", *problem)
	}
	for err, want := range map[error]api.Code{fmt.Errorf("launching: %w", problem): api.CodeLeased, errors.New("other"): "", nil: ""} {
		if got := api.CodeOf(err); got != want {
			t.Errorf("the code of %v is %q, want %q", err, got, want)
		}
	}
}

func TestALoadPassesUnlessAThresholdIsMissed(t *testing.T) {
	var result api.LoadResult
	for _, held := range []bool{true, true, false} {
		if !result.Passed() {
			t.Errorf("%+v did not pass", result.Thresholds)
		}
		result.Thresholds = append(result.Thresholds, api.ThresholdResult{Passed: held})
	}
	if result.Passed() {
		t.Error("a result with a missed threshold passed")
	}
}
