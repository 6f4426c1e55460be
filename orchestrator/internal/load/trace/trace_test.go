package trace

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestATracePutsEachSliceOnItsTrackAndStartsAtZero(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.json")
	err := Save(path, api.Launch{
		Component: "a.b/.Main", Total: 5,
		Phases:    []api.Phase{{Name: "resolve", Process: "system_server", Duration: 1}, {Name: "create", Process: "a.b", Start: 1, Duration: 4}},
		Callbacks: []api.Callback{{Name: "onCreate", Process: "a.b", Start: 1.5}},
		// The call that starts a launch is sent before the launch's time 0.
		Calls: []api.BinderCall{{Name: "start", From: "launcher", To: "system_server", Sent: -0.25}},
	})
	if err != nil {
		t.Fatal(err)
	}
	var file struct{ TraceEvents []event }
	data, _ := os.ReadFile(path)
	if err := json.Unmarshal(data, &file); err != nil {
		t.Fatal(err)
	}
	var got []string
	processes, tracks := map[int]string{}, map[int]string{}
	for _, e := range file.TraceEvents {
		where := fmt.Sprintf("%s/%s: %s at %v", processes[e.PID], tracks[e.TID], e.Name, e.Time)
		switch {
		case e.Name == "process_name":
			processes[e.PID] = e.Args["name"]
		case e.Name == "thread_name":
			tracks[e.TID] = e.Args["name"]
		case e.Type == "X":
			got = append(got, fmt.Sprint(where, " for ", *e.Duration))
		default:
			got = append(got, fmt.Sprint(where, " flow ", e.Type, e.Flow))
		}
	}
	want := []string{
		"system_server/launch: launch a.b/.Main at 250 for 5000",
		"system_server/phase: resolve at 250 for 1000",
		"a.b/phase: create at 1250 for 4000",
		"a.b/callback: onCreate at 1750 for 0",
		"launcher/binder: send start at 0 for 1",
		"system_server/binder: receive start at 250 for 1",
		"launcher/binder: start at 0 flow s1",
		"system_server/binder: start at 250 flow f1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
