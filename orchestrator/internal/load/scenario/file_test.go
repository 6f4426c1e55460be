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
