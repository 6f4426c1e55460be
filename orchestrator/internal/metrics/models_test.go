package metrics

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

func TestSeriesByModelAreCappedAndLastAsLongAsTheirApp(t *testing.T) {
	m := newWithFleet()
	m.SetApps("dev", "dev-1", []string{"com.example.app"})
	launch := launchOf("com.example.app", android.LaunchOK)
	m.Launch("dev", launch, "")
	m.ModelLaunch("dev", "Pixel \"8\"\x1b\xff", "", launch)
	m.ModelLaunch("dev", "Failing", "9", launchOf("com.example.app", android.LaunchCrashed))
	if body := scrape(m); strings.Contains(body, "fully_drawn") || strings.Contains(body, "Failing") {
		t.Error("an unknown time has a series")
	}
	launch.FullyDrawn = 2 * time.Second
	m.Launch("dev", launch, "")
	for i := range MaxModelSeries + 4 {
		m.ModelLaunch("dev", fmt.Sprint("Model ", i), "14", launch)
	}
	wantLines(t, m,
		`lab_model_launch_duration_seconds_count{android="unknown",app="com.example.app",fleet="dev",model="Pixel \"8\"\\x1b",state="cold"} 1`,
		`lab_model_launch_duration_seconds_count{android="other",app="com.example.app",fleet="dev",model="other",state="cold"} 5`,
		`lab_model_fully_drawn_duration_seconds_sum{android="14",app="com.example.app",fleet="dev",model="Model 0",state="cold"} 2`,
		`lab_fully_drawn_duration_seconds_count{app="com.example.app",fleet="dev",state="cold"} 1`)

	m.SetApps("dev", "dev-1", nil)
	if strings.Contains(scrape(m), "com.example.app") {
		t.Error("a removed app still has series")
	}
	m.ModelLaunch("dev", "New", "16", launchOf(android.SamplePackage, android.LaunchOK))
	wantLines(t, m, `model="New"`)
	m.RemoveFleet("dev")
	if series := seriesOf(m); len(series) > 0 {
		t.Errorf("a removed fleet still has %v", series)
	}
}
