//go:build linux

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/plugins"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func deployed(t *testing.T, name string) string {
	content, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "deploy", name))
	check(t, err)
	return string(content)
}

func TestTheDashboardIsStrictlyValid(t *testing.T) {
	plugins.RegisterDefaultPlugins()
	validate := func(content string) error {
		var board dashboard.Dashboard //nolint:staticcheck // provisioning from files takes this schema
		// The SDK reports success as an empty list of errors, which is not a nil error.
		var problems cog.BuildErrors
		if err := board.UnmarshalJSONStrict([]byte(content)); err != nil && (!errors.As(err, &problems) || len(problems) > 0) {
			return err
		}
		return board.Validate()
	}
	shipped := deployed(t, "grafana/dashboards/lab.json")
	check(t, validate(shipped))
	if validate(strings.Replace(shipped, `"gridPos"`, `"gridPosition"`, 1)) == nil {
		t.Error("a misspelt key passes, so the validation is not strict")
	}
}

// keepClassic is the setting that keeps classic histograms beside native ones. Only Prometheus 3 knows it.
const keepClassic = "always_scrape_classic_histograms: true"

// isVersion2 reports whether the prometheus or promtool in PATH is of version 2, as Debian 12's are.
func isVersion2(t *testing.T, tool string) bool {
	version := world{}.exec(t, testenv.Tool(t, tool), "--version")
	return strings.Contains(version.stdout+version.stderr, "version 2.")
}

// configFor returns the shipped configuration, changed for version 2 as its comment says.
func configFor(t *testing.T, tool string) string {
	config := deployed(t, "prometheus/prometheus.yml")
	if isVersion2(t, tool) {
		return strings.Replace(config, keepClassic, "", 1)
	}
	return config
}

func TestComposeRunsPrometheus3AndKeepsClassicHistograms(t *testing.T) {
	if !strings.Contains(deployed(t, "compose.yaml"), "prom/prometheus:v3.") {
		t.Error("Compose runs a version that refuses the shipped configuration")
	}
	if !strings.Contains(deployed(t, "prometheus/prometheus.yml"), keepClassic) {
		t.Error("with native histograms on, the dashboard's histograms would be empty")
	}
}

func TestRules(t *testing.T) {
	t.Parallel()
	w, promtool := world{dir: t.TempDir()}, testenv.Tool(t, "promtool")
	w.write(t, "rules.yml", deployed(t, "prometheus/rules.yml"))
	w.exec(t, promtool, "check", "config", w.write(t, "prometheus.yml", configFor(t, "promtool"))).want(t, 0)
	w.exec(t, promtool, "test", "rules", w.write(t, "rules_test.yml", deployed(t, "prometheus/rules_test.yml"))).want(t, 0, "SUCCESS")
}

// prometheus is the URL of a running one.
type prometheus string

// startPrometheus uses the shipped configuration, with the lab's port and a quicker pace. Its alerts do not wait, and find every launch slow.
func startPrometheus(t *testing.T, r running, name string, flags ...string) prometheus {
	config := strings.NewReplacer("127.0.0.1:7420", strings.TrimPrefix(r.URL, "http://"), "5s", "250ms").Replace(configFor(t, "prometheus"))
	eager := strings.NewReplacer("for: 5m", "for: 0s", "p99_rate1m > 1", "p99_rate1m > 0")
	r.write(t, name+"/rules.yml", eager.Replace(deployed(t, "prometheus/rules.yml")))
	address := "127.0.0.1:" + freePort(t)
	r.background(t, testenv.Tool(t, "prometheus"), append(flags,
		"--config.file", r.write(t, name+"/prometheus.yml", config), "--storage.tsdb.path", name+"/data", "--web.listen-address", address)...)
	return prometheus("http://" + address)
}

// highest returns the greatest value that a query gives, and whether it gives any number.
func (p prometheus) highest(query string) (highest float64, found bool) {
	var answer struct {
		Data struct {
			Result []struct{ Value [2]json.RawMessage }
		}
	}
	body, err := tryGet(string(p) + "/api/v1/query?query=" + url.QueryEscape(query))
	if err != nil || json.Unmarshal([]byte(body), &answer) != nil {
		return 0, false
	}
	for _, series := range answer.Data.Result {
		if value, err := strconv.ParseFloat(strings.Trim(string(series.Value[1]), `"`), 64); err == nil && value >= highest {
			highest, found = value, true
		}
	}
	return highest, found
}

func (p prometheus) await(t *testing.T, query string, want float64) {
	t.Helper()
	eventually(t, query+" is "+strconv.Itoa(int(want)), func() bool { got, found := p.highest(query); return found && got == want })
}

func TestPrometheusSeesALoad(t *testing.T) {
	t.Parallel()
	r := up(t, "local", "-n", "3")
	composeFeatures := regexp.MustCompile(`--enable-feature=\S+`).FindString(deployed(t, "compose.yaml"))
	classic := startPrometheus(t, r, "classic", composeFeatures)
	native := startPrometheus(t, r, "native", composeFeatures, "--enable-feature=native-histograms")
	native.await(t, "sum(lab_launches_total)", 0)
	classic.await(t, "sum(lab_launches_total)", 0)

	result := r.scenario(t, `
mix: [{target: org.lab.sample, mode: cold}, {target: org.lab.sample, mode: hot}]
stages: [{rate: 30, duration: 3s}]
faults: [{at: 500ms, kind: kill-container, devices: [dev-3], duration: 500ms}, {at: 1s, kind: kill-system-server, devices: [dev-2]}]
`)
	classic.await(t, `sum(lab_launches_total{result="ok"})`, float64(result.Completed))
	classic.await(t, `sum(lab_launches_total{result!="ok"})`, float64(result.Failed))
	native.await(t, "sum(histogram_count(lab_launch_duration_seconds))", float64(result.Completed))
	r.fed(get(t, r.URL+"/metrics")).exec(t, testenv.Tool(t, "promtool"), "check", "metrics").want(t, 0, `\A\z`)

	var exemplars struct {
		Data []struct {
			Exemplars []struct{ Labels map[string]string }
		}
	}
	check(t, json.Unmarshal([]byte(get(t, string(classic)+"/api/v1/query_exemplars?query=lab_launch_duration_seconds_bucket")), &exemplars))
	if len(exemplars.Data) == 0 {
		t.Fatal("no exemplar was stored")
	}
	if launch, err := r.client.LoadTrace(t.Context(), result.ID, exemplars.Data[0].Exemplars[0].Labels["trace_id"]); err != nil || len(launch.Phases) == 0 {
		t.Errorf("an exemplar leads to %+v, %v", launch, err)
	}

	classic.awaitDashboardAndAlert(t)
	if !isVersion2(t, "prometheus") {
		native.awaitDashboardAndAlert(t)
	}
}

// awaitDashboardAndAlert waits until the alert that reads a histogram fires, and each of the dashboard's queries has data.
func (p prometheus) awaitDashboardAndAlert(t *testing.T) {
	t.Helper()
	p.await(t, `ALERTS{alertname="LabLaunchesSlow",alertstate="firing"}`, 1)
	var board struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	check(t, json.Unmarshal([]byte(deployed(t, "grafana/dashboards/lab.json")), &board))
	variables, queries := strings.NewReplacer("$fleet", ".*", "$__rate_interval", "5m", "$__range", "5m"), 0
	for _, panel := range board.Panels {
		for _, target := range panel.Targets {
			queries++
			eventually(t, "the panel "+panel.Title+" has data from "+target.Expr, func() bool {
				_, found := p.highest(variables.Replace(target.Expr))
				return found
			})
		}
	}
	if queries == 0 {
		t.Error("the dashboard has no query")
	}
}

func TestASplashLaunchCountsOnceInSeriesThatLastWhileItsAppIsInstalled(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "local")
	manifest := w.write(t, "app.xml", strings.Replace(manifestOf("com.example.splash"), "</application>", `<activity android:name=".Home"/></application>`, 1))
	profile := w.write(t, "profile.yaml", `
version: 1
behaviours: [{class: .Main, callback: onCreate, hang: 100ms, start_activity: .Home, finish: true}]
`)
	r := w.up(t, "-n", "1")
	const app = `app="com.example.splash"`
	hasSeries := func() bool { return strings.Contains(get(t, r.URL+"/metrics"), app) }
	r.lab(t, "install", manifest, "--profile", profile).ok(t)
	if !hasSeries() {
		t.Error("the installed app has no series")
	}

	printed := r.adb(t, "shell", "am start -W -n com.example.splash/.Main").ok(t)
	var this, total int
	_, times, _ := strings.Cut(printed, "ThisTime: ")
	if _, err := fmt.Sscanf(times, "%d\nTotalTime: %d", &this, &total); err != nil || total-this < 100 {
		t.Errorf("ThisTime does not leave out the splash screen: %s", printed)
	}
	r.lab(t, "launch", "com.example.splash", "-d", "dev-1", "--mode", "cold").ok(t)
	// The device sends its events in order, so this death comes after every launch that it reports.
	r.adb(t, "shell", "am crash com.example.splash").ok(t)
	eventually(t, "the crash is counted", func() bool { return r.metric(t, "lab_process_deaths_total", `reason="crash"`) == 1 })
	launches, creates := r.metric(t, "lab_launches_total", app), r.metric(t, "lab_launch_phase_duration_seconds_count", `phase="create"`)
	if launches != 2 || creates != 2 {
		t.Errorf("2 launches were counted as %v, with %v create phases", launches, creates)
	}

	r.adb(t, "shell", "cp $(pm path com.example.splash | cut -d: -f2) /data/local/tmp/app.apk").ok(t)
	r.lab(t, "uninstall", "com.example.splash", "-d", "dev-1").ok(t)
	eventually(t, "the app's series are dropped", func() bool { return !hasSeries() })
	r.adb(t, "shell", "pm install /data/local/tmp/app.apk").ok(t)
	eventually(t, "an app that adb installed has series", hasSeries)
	r.adb(t, "uninstall", "com.example.splash").ok(t)
	eventually(t, "an app that adb removed has no series", func() bool { return !hasSeries() })
}
