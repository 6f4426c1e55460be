package report

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// measuredResult has a phone that logs everything, one that gives only a total, and one on which every launch failed.
func measuredResult() *api.LoadResult {
	times := func(ms api.Millis) api.Distribution {
		return api.Distribution{Count: 5, Min: ms, Mean: ms, P50: ms, P90: ms, P99: ms, Max: ms}
	}
	full := api.LoadGroup{
		Target: "com.example.app", Mode: api.Cold, LoadCounts: api.LoadCounts{Offered: 5, Completed: 5},
		LoadTimes: api.LoadTimes{Total: times(412), Response: times(900), FullyDrawn: times(777)},
		Phases:    []api.LoadPhase{{Name: android.PhaseBindAndCreate, Start: 212, Distribution: times(200)}},
	}
	bare, failed := full, api.LoadGroup{Target: full.Target, Mode: api.Cold, LoadCounts: api.LoadCounts{Offered: 5, Failed: 5}}
	bare.LoadTimes, bare.Phases = api.LoadTimes{Total: times(1234), Response: times(2000)}, nil
	return &api.LoadResult{
		LoadSummary: api.LoadSummary{State: api.LoadDone, Timing: api.TimingMeasured, Devices: 3, LoadCounts: full.LoadCounts, LoadTimes: full.LoadTimes},
		Phases:      full.Phases, Groups: []api.LoadGroup{full}, Note: api.TimingMeasured.Note(),
		Models: []api.LoadModel{
			{Model: "Pixel 8", Android: "15", Devices: []string{"attached-1"}, LoadGroup: full},
			{Model: "=<b>\x1b[31m", Devices: []string{"attached-2"}, LoadGroup: bare},
			{Model: "Broken", Android: "9", Devices: []string{"attached-3"}, LoadGroup: failed},
		},
		Warnings: []api.LoadWarning{{Device: "attached-1", Message: "it is hot"}, {Device: "attached-2", Message: "it is hot"}},
	}
}

func TestEveryFormatShowsAMeasuredResultByModel(t *testing.T) {
	for name, write := range map[string]format{"text": Text, "CSV": writeCSV, "JUnit": writeJUnit, "HTML": HTML} {
		output := render(t, write, measuredResult())
		for _, want := range []string{"measured", "Pixel 8", "1234", "777", `\x1b[31m`, "on attached-1, attached-2, it is hot"} {
			if !strings.Contains(output, want) {
				t.Errorf("%s lacks %q:\n%s", name, want, output)
			}
		}
		if wrong := regexp.MustCompile(`DEX|fork|NaN|ZgotmplZ|\x1b`).FindString(output); wrong != "" {
			t.Errorf("%s has %q:\n%s", name, wrong, output)
		}
		if (name == "HTML" || name == "JUnit") && strings.Contains(output, "=<b>") {
			t.Errorf("%s takes a model for markup", name)
		}
		if virtual := render(t, write, readReleased(t)); !strings.Contains(virtual, "virtual") || !strings.Contains(virtual, "no DEX") {
			t.Errorf("%s does not call a release's result virtual:\n%s", name, virtual)
		}
	}
}

func TestUnknownTimesAreNotZero(t *testing.T) {
	text := render(t, Text, measuredResult())
	if !regexp.MustCompile(`Broken \(Android 9\) +0 +5 +- +- +- +-\n`).MatchString(text) || !strings.Contains(text, strings.Repeat(" ", 12)+"█") {
		t.Errorf("want dashes for the failed phone, and the phase in the launch's second half:\n%s", text)
	}
	for line := range strings.SplitSeq(text, "\n") {
		if utf8.RuneCountInString(line) > textColumns {
			t.Errorf("too long: %s", line)
		}
	}
	rows, err := csv.NewReader(strings.NewReader(render(t, writeCSV, measuredResult()))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cell := func(row []string, column string) string { return row[slices.Index(rows[0], column)] }
	for _, row := range rows[1:] {
		if cell(row, "p50_ms") == "0" || strings.HasPrefix(cell(row, "model"), "=") {
			t.Errorf("a wrong row: %q", row)
		}
	}
	if last := rows[len(rows)-1]; cell(last, "model") != "Broken" || cell(last, "failed") != "5" || cell(last, "p50_ms") != "" {
		t.Errorf("the failed phone's row is %q", last)
	}
}
