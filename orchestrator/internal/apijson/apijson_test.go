package apijson

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestOnlyMeasuredJSONLeavesOutWhatIsUnknown(t *testing.T) {
	for _, timing := range []api.Timing{"", api.TimingVirtual, api.TimingMeasured} {
		load := api.LoadResult{Note: `,"fork_ms":{"count":0,}`, Timeline: api.LoadTimeline{Points: []api.LoadPoint{{Failed: 1}}}}
		load.Timing, load.Total = timing, api.Distribution{Count: 1, P50: 0.5}
		launch := api.Launch{Timing: timing, Result: api.ResultTimeout}
		for _, c := range []struct {
			value, decoded any
			unknown        []string
		}{
			{&load, new(api.LoadResult), []string{`"fork_ms":`, `"prepare_ms":`, `"p50":0,"p99":0}`}},
			{&load.LoadSummary, new(api.LoadSummary), []string{`"fork_ms":`, `"response_ms":`}},
			{&launch, new(api.Launch), []string{`"pid"`, `"uid"`, `"state"`, `"fork_source"`, `"total_ms"`}},
		} {
			text, err := json.Marshal(Of(c.value))
			if err != nil || json.Unmarshal(text, c.decoded) != nil || !reflect.DeepEqual(c.value, c.decoded) {
				t.Errorf("%s came back as %+v (%v)", text, c.decoded, err)
			}
			for _, key := range c.unknown {
				if strings.Contains(string(text), key) == (timing == api.TimingMeasured) {
					t.Errorf("with the timing %q, %s is wrong in %s", timing, key, text)
				}
			}
		}
	}
}

func TestAStructThatEmbedsALaunchKeepsItsOwnFields(t *testing.T) {
	type tagged struct {
		api.Launch
		Commit string `json:"commit"`
	}
	list := []tagged{{api.Launch{Timing: api.TimingMeasured}, "<a>"}, {api.Launch{Timing: api.TimingVirtual}, "b"}}
	text, err := Of(list).MarshalJSON()
	if err != nil || !strings.Contains(string(text), `"commit":"<a>"`) || strings.Count(string(text), `"pid"`) != 1 {
		t.Errorf("got %s (%v)", text, err)
	}
}
