package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

func newWithFleet() *Metrics {
	m := New()
	m.AddFleet("dev")
	return m
}

func launchOf(pkg string, result android.LaunchResult) *android.Launch {
	return &android.Launch{Component: android.ComponentName{Package: pkg}, Result: result, State: android.Cold, Total: 40 * time.Microsecond}
}

func manyApps(prefix string, count int) (packages []string) {
	for i := range count {
		packages = append(packages, fmt.Sprint(prefix, i))
	}
	return packages
}

func scrape(m *Metrics) string {
	request, recorder := httptest.NewRequest(http.MethodGet, "/metrics", nil), httptest.NewRecorder()
	request.Header.Set("Accept", "application/openmetrics-text")
	m.Handler().ServeHTTP(recorder, request)
	return recorder.Body.String()
}

func wantLines(t *testing.T, m *Metrics, lines ...string) {
	t.Helper()
	body := scrape(m)
	for _, line := range lines {
		if !strings.Contains(body, line) {
			t.Errorf("the scrape lacks %s", line)
		}
	}
}

// seriesOf returns the name and labels of each of the lab's own series.
func seriesOf(m *Metrics) map[string]bool {
	series := map[string]bool{}
	for line := range strings.Lines(scrape(m)) {
		if strings.HasPrefix(line, "lab_") {
			series[strings.Fields(line)[0]] = true
		}
	}
	return series
}

func TestAppsAreCappedAndTracesBecomeExemplars(t *testing.T) {
	m := newWithFleet()
	m.Launch("dev", launchOf("com.example.mistyped", android.LaunchNotFound), "")
	for _, pkg := range manyApps("com.example.app", 2*MaxApps) {
		m.Launch("dev", launchOf(pkg, android.LaunchOK), "")
	}
	m.Launch("dev", launchOf(android.SamplePackage, android.LaunchOK), "abc")
	wantLines(t, m,
		`lab_launches_total{app="other",fleet="dev",result="not_found"} 1.0`,
		`lab_launches_total{app="com.example.app98",fleet="dev",result="ok"} 1.0`,
		`lab_launches_total{app="other",fleet="dev",result="ok"} 101.0`,
		`lab_launch_duration_seconds_bucket{app="org.lab.sample",fleet="dev",state="cold",le="5e-05"} 1 # {trace_id="abc"} 4e-05`,
	)
}

func TestEverySeriesExistsBeforeItsFirstEvent(t *testing.T) {
	m := newWithFleet()
	m.SetApps("dev", "dev-1", []string{"com.example"})
	before := seriesOf(m)

	for _, pkg := range []string{"com.example", android.SamplePackage, ""} {
		for _, result := range launchResults {
			m.Launch("dev", launchOf(pkg, android.LaunchResult(result)), "")
		}
		for i, phase := range launchPhases {
			launch := launchOf(pkg, android.LaunchOK)
			launch.State, launch.Phases = android.LaunchState(launchStates[i%len(launchStates)]), []android.Phase{{Name: phase}}
			launch.Fork.Source = android.ForkSource(forkSources[i%len(forkSources)])
			m.Launch("dev", launch, "")
		}
	}
	for _, reason := range deathReasons {
		m.Event("dev", android.Event{Death: &android.Death{Reason: android.DeathReason(reason)}})
	}
	for _, phase := range bootPhases {
		m.Boot("dev", time.Second, []link.BootPhase{{Name: phase}})
	}
	m.Event("dev", android.Event{ANR: &android.ANR{}})
	m.Dropped("dev", 1)
	m.Failure("dev")
	for series := range seriesOf(m) {
		if !before[series] {
			t.Errorf("%s was born above zero", series)
		}
	}
}

func TestAnAppHasSeriesUntilNoDeviceHasIt(t *testing.T) {
	m := newWithFleet()
	m.SetApps("dev", "dev-1", []string{"com.example"})
	m.SetApps("dev", "dev-2", []string{"com.example"})
	m.Launch("dev", launchOf("com.example", android.LaunchOK), "")
	m.SetApps("dev", "dev-1", nil)
	m.AddFleet("dev") // as each change of the fleet does
	wantLines(t, m, `lab_launches_total{app="com.example",fleet="dev",result="ok"} 1.0`)
	m.SetApps("dev", "dev-2", nil)
	if strings.Contains(scrape(m), "com.example") {
		t.Error("the uninstalled app still has series")
	}
}

func TestLabelsAreFreedForOtherApps(t *testing.T) {
	launchAll := func(m *Metrics) {
		for _, pkg := range manyApps("com.old", MaxApps) {
			m.Launch("dev", launchOf(pkg, android.LaunchOK), "")
		}
	}
	for name, free := range map[string]func(*Metrics){
		"by an uninstall":     func(m *Metrics) { launchAll(m); m.SetApps("dev", "dev-1", nil) },
		"by removing a fleet": func(m *Metrics) { launchAll(m); m.RemoveFleet("dev"); m.AddFleet("dev") },
		"by an unused app":    func(*Metrics) {},
	} {
		t.Run(name, func(t *testing.T) {
			m := newWithFleet()
			m.SetApps("dev", "dev-1", manyApps("com.old", MaxApps))
			free(m)
			m.SetApps("dev", "dev-2", []string{"com.new"})
			m.Launch("dev", launchOf("com.new", android.LaunchDenied), "")
			wantLines(t, m, `lab_launches_total{app="com.new",fleet="dev",result="denied"} 1.0`)
		})
	}
}

func TestAPhaseCountsOnceForALaunchThroughASplash(t *testing.T) {
	m := newWithFleet()
	launch := launchOf(android.SamplePackage, android.LaunchOK)
	for _, name := range []string{android.PhaseCreate, android.PhasePause, android.PhaseCreate} {
		launch.Phases = append(launch.Phases, android.Phase{Name: name, Span: android.Span{Duration: time.Second}})
	}
	m.Launch("dev", launch, "")
	wantLines(t, m,
		`lab_launch_phase_duration_seconds_count{fleet="dev",phase="create"} 1`,
		`lab_launch_phase_duration_seconds_sum{fleet="dev",phase="create"} 2.0`,
	)
}

func TestBucketsResolveTheShortestPhaseAndTheSlowestPhone(t *testing.T) {
	for _, c := range []struct {
		buckets []float64
		longest time.Duration
	}{{launchBuckets, time.Minute}, {bootBuckets, 5 * time.Minute}} {
		for d := time.Microsecond; d <= c.longest; d += d / 4 {
			// A quantile is off by at most the ratio of its bucket's bounds.
			i, _ := slices.BinarySearch(c.buckets, d.Seconds())
			if i == 0 || i == len(c.buckets) || c.buckets[i]/c.buckets[i-1] > 2.51 {
				t.Errorf("no narrow bucket holds %v", d)
			}
		}
	}
}
