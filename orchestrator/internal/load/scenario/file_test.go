package scenario

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestRefusalsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"stages:\n  - {rate: 5, duration: 1s}\n  - {rate: 5}":                  "line 4",
		"stages: [{rate: 5, concurrency: 2, count: 1}]":                        "line 2",
		"stages: [{rate: 0, ramp_to: 0, duration: 1s}]":                        "above 0",
		"stages: [{rate: 5, ramp_to: 0, count: 5}]":                            "a ramp needs a duration",
		"stages: [{ramp_to: 5, duration: 1s}]":                                 "to start from",
		"stages: [{rate: -1, ramp_to: 5, duration: 1s}]":                       "line 2",
		"stages: [{concurrency: 0, ramp_to: 0.5, duration: 1s}]":               "whole number",
		"stages: [{concurrency: 2, rate: 0, ramp_to: 5, duration: 1s}]":        "not both",
		"stages: [{rte: 5, count: 1}]":                                         `did you mean "rate"`,
		"stages: [{rate: 0, count: 1}]":                                        "above 0",
		"stages: [{rate: 1, count: 1}]\nthresholds: [p99<5]":                   "line 3",
		"stages: [{rate: 1, count: 1}]\nmix: [{target: a.b, mode: tepid}]":     "tepid",
		"stages: [{rate: 1, duration: 1s}]\nfaults: [{at: 0s, kind: explode}]": "explode",
	} {
		if _, err := Parse([]byte("version: 1\n" + text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestRampsFromAndToZero(t *testing.T) {
	for text, want := range map[string]struct {
		from, to float64
		closed   bool
	}{
		"rate: 0, ramp_to: 10":                       {0, 10, false},
		"rate: 0/s, ramp_to: 0.5, arrivals: poisson": {0, 0.5, false},
		"rate: 10, ramp_to: 0":                       {10, 0, false},
		"concurrency: 0, ramp_to: 4":                 {0, 4, true},
		"concurrency: 4, ramp_to: 0":                 {4, 0, true},
	} {
		spec, err := Parse([]byte("version: 1\nstages: [{duration: 1s, " + text + "}]"))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		stage := spec.Stages[0]
		if from, to := stage.Pace(); from != want.from || to != want.to || (stage.Concurrency > 0) != want.closed {
			t.Errorf("%s: got %+v", text, stage)
		}
	}
}

func TestTheDocumentedExample(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "docs", "load.md"))
	if err != nil {
		t.Fatal(err)
	}
	spec, err := Parse(regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1])
	if err != nil || len(spec.Stages) < 2 || len(spec.Faults) == 0 {
		t.Errorf("got %+v, %v", spec, err)
	}
}
