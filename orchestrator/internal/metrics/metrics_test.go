package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

func TestAppsAreCappedAndTracesBecomeExemplars(t *testing.T) {
	m := New()
	m.AddFleet("dev")
	launch := func(pkg string, result android.LaunchResult, trace string) {
		component := android.ComponentName{Package: pkg}
		m.Launch("dev", &android.Launch{Component: component, Result: result, State: "cold", Total: 40 * time.Microsecond}, trace)
	}
	launch("com.example.mistyped", android.LaunchNotFound, "")
	for i := range 2 * MaxApps {
		launch(fmt.Sprint("com.example.app", i), android.LaunchOK, "")
	}
	launch(android.SamplePackage, android.LaunchOK, "abc")

	request, recorder := httptest.NewRequest(http.MethodGet, "/metrics", nil), httptest.NewRecorder()
	request.Header.Set("Accept", "application/openmetrics-text")
	m.Handler().ServeHTTP(recorder, request)
	for _, line := range []string{
		`lab_launches_total{app="other",fleet="dev",result="not_found"} 1.0`,
		`lab_launches_total{app="com.example.app98",fleet="dev",result="ok"} 1.0`,
		`lab_launches_total{app="other",fleet="dev",result="ok"} 101.0`,
		`lab_launch_duration_seconds_bucket{app="org.lab.sample",fleet="dev",state="cold",le="5e-05"} 1 # {trace_id="abc"} 4e-05`,
	} {
		if !strings.Contains(recorder.Body.String(), line) {
			t.Errorf("the scrape lacks %s", line)
		}
	}
}
