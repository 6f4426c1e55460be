package phone

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/logcat"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// object is a reading in the terms of a recording's "expect".
type object = map[string]any

// TestRecordings reads output that real phones gave, and compares each reading with the recording's label.
func TestRecordings(t *testing.T) {
	data, err := os.ReadFile(testenv.SharedData(t, "recordings", "launches.jsonl"))
	must(t, err)
	for line := range strings.Lines(string(data)) {
		var row struct {
			ID, Kind, Text string
			Expect         any
		}
		must(t, json.Unmarshal([]byte(line), &row))
		t.Run(row.ID, func(t *testing.T) {
			read := map[string]func(*testing.T, string) any{
				"am_start": readStart, "logcat": readLog, "events": readLog, "start_info": readStartInfo, "resolve": readResolved,
			}[row.Kind]
			for _, text := range []string{row.Text, strings.ReplaceAll(row.Text, "\n", "\r\n")} {
				if diff := cmp.Diff(normalise(t, row.Expect), normalise(t, read(t, text))); diff != "" {
					t.Errorf("(-label +read):\n%s", diff)
				}
			}
		})
	}
}

func TestRecordedProperties(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(testenv.SharedData(t, "devices", "getprop"), "*-android*.txt"))
	must(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		must(t, err)
		s := newScript(t, 0)
		s.on("getprop", string(text))
		info, err := s.Info(t.Context())
		isEmulator := strings.HasPrefix(filepath.Base(file), "emulator")
		if err != nil || !strings.HasSuffix(file, "android"+info.Release+".txt") || info.Emulator != isEmulator || info.Virtual ||
			info.Model == "" || len(info.ABIs) == 0 {
			t.Errorf("%s: %+v, %v", file, info, err)
		}
	}
}

// normalise gives a value JSON's types, drops empty fields, and writes each component and uid in one way.
func normalise(t *testing.T, value any) (normal any) {
	data, err := json.Marshal(value)
	must(t, err)
	must(t, json.Unmarshal(data, &normal))
	list, isList := normal.([]any)
	if !isList {
		list = []any{normal}
	}
	for _, item := range list {
		fields := item.(object)
		for key, field := range fields {
			text, isText := field.(string)
			name, err := android.ParseComponent(text)
			switch {
			case field == nil || field == "" || text == "/" || key == "user" && field == 0.0:
				delete(fields, key)
			case err == nil:
				fields[key] = name.String()
			case key == "uid" && isText:
				fields[key] = float64(logcat.ParseUID(text))
			case key == "state":
				fields[key] = strings.ToLower(text)
			}
		}
	}
	return normal
}

func readStart(t *testing.T, text string) any {
	start, err := parse.AmStart(text)
	must(t, err)
	ms := func(d *time.Duration) any {
		if d == nil {
			return nil
		}
		return d.Milliseconds()
	}
	return object{
		"status": start.Status, "launch_state": start.LaunchState, "activity": start.Activity.String(), "is_a_sample": start.IsSample(),
		"this_ms": ms(start.ThisTime), "total_ms": ms(start.TotalTime), "wait_ms": ms(start.WaitTime),
		"warning": map[android.StartCode]string{android.StartTaskToFront: "brought_to_front", android.StartDeliveredToTop: "delivered_to_top"}[start.Code],
		"error": map[android.StartCode]string{
			android.StartClassNotFound: "class_not_found", android.StartIntentNotResolved: "unresolved", android.StartPermissionDenied: "permission_denied",
		}[start.Code],
	}
}

func readLog(t *testing.T, text string) any {
	ms := func(d logcat.Duration) any {
		if !d.Known {
			return nil
		}
		return d.Value.Milliseconds()
	}
	var read []object
	must(t, logcat.Read(strings.NewReader(text), func(entry logcat.Entry) error {
		e, _ := entry.Event()
		name := e.Component.String()
		switch e.Kind {
		case logcat.Displayed, logcat.FullyDrawn:
			read = append(read, object{"event": e.Kind, "component": name, "user": e.User, "ms": ms(e.Took), "total_ms": ms(e.Total), "state": e.State})
		case logcat.StartProc:
			read = append(read, object{"event": e.Kind, "pid": e.PID, "process": e.Process, "uid": e.UID, "reason": e.Reason, "component": name})
		case logcat.ProcStart:
			read = append(read, object{"event": entry.Tag, "pid": e.PID, "process": e.Process, "uid": e.UID, "reason": e.Reason, "component": name})
		case logcat.ProcBound:
			read = append(read, object{"event": entry.Tag, "pid": e.PID, "process": e.Process})
		case logcat.OnCreate, logcat.OnResume:
			read = append(read, object{"event": entry.Tag, "activity": e.Component.Class, "ms": ms(e.Took)})
		case logcat.LaunchTime:
			read = append(read, object{"event": entry.Tag, "component": name, "ms": ms(e.Took), "total_ms": ms(e.Total)})
		case logcat.Transition:
			read = append(read, object{
				"event": e.Kind, "state": e.State, "package": e.Component.Package, "activity": e.Component.Class,
				"transition_ms": ms(e.TransitionDelay), "starting_window_ms": ms(e.StartingWindowDelay),
				"windows_drawn_ms": ms(e.Took), "bind_application_delay_ms": ms(e.BindApplicationDelay),
			})
		}
		return nil
	}))
	return read
}

func readStartInfo(_ *testing.T, text string) any {
	names := []string{
		"launch", "fork", "application_oncreate", "bind_application", "first_frame", "fully_drawn", "initial_renderthread_frame", "surfaceflinger_composed",
	}
	var read []object
	for _, record := range parse.StartInfo(text) {
		after := object{}
		for stamp, d := range record.After {
			after[names[stamp]] = math.Round(float64(d)/1e3) / 1e3
		}
		read = append(read, object{
			"process": record.Process, "reason": record.Reason, "start_type": strings.ToUpper(string(record.State)),
			"force_stopped": record.ForceStopped, "ms_after_launch": after,
		})
	}
	return read
}

func readResolved(t *testing.T, text string) any {
	name, err := parse.ResolvedActivity(text)
	must(t, err)
	return object{"component": name.String()}
}
