package spec

import (
	"maps"
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

func TestDiff(t *testing.T) {
	old := record.Fleet{Image: "v1", Spec: api.FleetSpec{Count: 1, Labels: map[string]string{"empty": "", "os": "9"}}}
	next := record.Fleet{Image: "v2", Spec: api.FleetSpec{Count: 2, Labels: map[string]string{"os": "9"}, Pool: new(0)}}
	for name, c := range map[string]struct {
		old  *record.Fleet
		want []api.Change
	}{
		"no change": {&next, nil},
		"new fleet": {nil, []api.Change{{Field: "count", New: "2"}, {Field: "labels.os", New: "9"}, {Field: "pool", New: "0"}}},
		"update": {&old, []api.Change{
			{Field: "count", Old: "1", New: "2"}, {Field: "image", Old: "v1", New: "v2"}, {Field: "labels.empty"}, {Field: "pool", New: "0"},
		}},
	} {
		if got := Diff(c.old, next, nil); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	if Equal(old, next) || !Equal(record.Fleet{}, record.Fleet{Spec: api.FleetSpec{Labels: map[string]string{}}}) {
		t.Error("Equal must tell real changes from an empty map")
	}
}

func TestSettingsOverrideProperties(t *testing.T) {
	declared := api.FleetSpec{Pool: new(2), Properties: map[string]string{android.PropPoolSize: "9", "a": "b"},
		Timeouts: map[string]api.Millis{"pause": 250}}
	want := map[string]string{android.PropPoolSize: "2", "a": "b", android.Timeout("pause").Property(): "250ms"}
	if got := Properties(declared); !maps.Equal(got, want) || declared.Properties[android.PropPoolSize] != "9" {
		t.Errorf("got %v from %v", got, declared.Properties)
	}
}

func TestRepliesMatchWholeCommands(t *testing.T) {
	pattern := Replies(api.FleetSpec{ADBReplies: []api.ADBReply{{Match: "id|svc .*"}}})[0].Pattern
	for command, want := range map[string]bool{"id": true, "svc a\nb": true, "idle": false, "my svc a": false} {
		if pattern.MatchString(command) != want {
			t.Errorf("%q: want %v", command, want)
		}
	}
}
