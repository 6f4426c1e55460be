//go:build linux

package gfxinfo

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func dumpOf(apiLevel int, frames ...time.Duration) string {
	var stats Stats
	for i, took := range frames {
		stats.Add(NewFrame(ipc.Frame{Appearing: i == 0, Requested: 1, LayoutStart: 2, DrawStart: 3}, took, 1+took))
	}
	var out strings.Builder
	process := Process{PID: 7, Name: "org.app", Summary: stats.Summary, Windows: []Window{{Name: "org.app/org.app.Main", Stats: stats}}}
	process.Print(&out, apiLevel, true)
	return out.String()
}

func TestCountsAndTimes(t *testing.T) {
	text := dumpOf(android.Android9, time.Millisecond, 6*time.Millisecond, 6*time.Millisecond, 140*time.Millisecond, time.Minute)
	for _, want := range []string{
		"Total frames rendered: 5\nJanky frames: 2 (40.00%)\n50th percentile: 6ms\n90th percentile: 4950ms", "Slow UI thread: 2",
		" 5ms=1 6ms=2 7ms=0 ", " 133ms=1 150ms=0 ", " 4950ms=1\n",
		"\n1,1,1,9223372036854775807,0,2,2,2,3,1000000,1000001,1000001,1000001,1000001,0,0,\n0,1,",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	text = dumpOf(android.Android13, make([]time.Duration, 200)...)
	rows := strings.Fields(strings.Split(text, "---PROFILEDATA---")[1])
	if len(rows) != 1+recentFrames || !strings.HasPrefix(rows[recentFrames], "0,200,") || strings.Count(rows[1], ",") != 23 {
		t.Errorf("of 200 frames, the dump lists %q", rows)
	}
}

func TestTheLayoutIsThatOfARealPhone(t *testing.T) {
	recorded, err := os.ReadFile("../../../../../../shared/data/devices/dumpsys/android9-gfxinfo.txt")
	if err != nil {
		t.Skip("no recorded dumps in ../shared/data")
	}
	for _, pattern := range []string{`(?s)Total frames rendered: 0\n.*?4950ms=0\n`, `\n\n\n---PROFILEDATA---\nFlags.*\n`} {
		want := regexp.MustCompile(pattern).Find(recorded)
		if got := dumpOf(android.Android9); want == nil || !strings.Contains(got, string(want)) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}
