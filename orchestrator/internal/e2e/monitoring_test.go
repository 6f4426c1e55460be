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
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func deployed(t *testing.T, name string) string {
	content, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "deploy", name))
	harness.Check(t, err)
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
	harness.Check(t, validate(shipped))
	if validate(strings.Replace(shipped, `"gridPos"`, `"gridPosition"`, 1)) == nil {
		t.Error("a misspelt key passes, so the validation is not strict")
	}
}

// keepClassic is the setting that keeps classic histograms beside native ones. Only Prometheus 3 knows it.
const keepClassic = "always_scrape_classic_histograms: true"

// isVersion2 reports whether the prometheus or promtool in PATH is of version 2, as Debian 12's are.
func isVersion2(t *testing.T, tool string) bool {
	version := harness.World{}.Exec(t, testenv.Tool(t, tool), "--version")
	return strings.Contains(version.Stdout+version.Stderr, "version 2.")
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
	w, promtool := harness.World{Dir: t.TempDir()}, testenv.Tool(t, "promtool")
	w.Write(t, "rules.yml", deployed(t, "prometheus/rules.yml"))
	w.Exec(t, promtool, "check", "config", w.Write(t, "prometheus.yml", configFor(t, "promtool"))).Want(t, 0)
	w.Exec(t, promtool, "test", "rules", w.Write(t, "rules_test.yml", deployed(t, "prometheus/rules_test.yml"))).Want(t, 0, "SUCCESS")
}

// prometheus is the URL of a running one.
type prometheus string

// startPrometheus uses the shipped configuration, with the lab's port and a quicker pace. Its alerts do not wait, and find every launch slow.
func startPrometheus(t *testing.T, r harness.Running, name string, flags ...string) prometheus {
	config := strings.NewReplacer("127.0.0.1:7420", strings.TrimPrefix(r.URL, "http://"), "5s", "250ms").Replace(configFor(t, "prometheus"))
	eager := strings.NewReplacer("for: 5m", "for: 0s", "p99_rate1m > 1", "p99_rate1m > 0")
	r.Write(t, name+"/rules.yml", eager.Replace(deployed(t, "prometheus/rules.yml")))
	address := "127.0.0.1:" + harness.FreePort(t)
	r.Background(t, testenv.Tool(t, "prometheus"), append(flags,
		"--config.file", r.Write(t, name+"/prometheus.yml", config), "--storage.tsdb.path", name+"/data", "--web.listen-address", address)...)
	return prometheus("http://" + address)
}

// highest returns the greatest value that a query gives, and whether it gives any number.
func (p prometheus) highest(query string) (highest float64, found bool) {
	var answer struct {
		Data struct {
			Result []struct{ Value [2]json.RawMessage }
		}
	}
	body, err := harness.TryGet(string(p) + "/api/v1/query?query=" + url.QueryEscape(query))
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
	harness.Eventually(t, query+" is "+strconv.Itoa(int(want)), func() bool { got, found := p.highest(query); return found && got == want })
}

func TestPrometheusSeesALoad(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "3")
	composeFeatures := regexp.MustCompile(`--enable-feature=\S+`).FindString(deployed(t, "compose.yaml"))
	classic := startPrometheus(t, r, "classic", composeFeatures)
	native := startPrometheus(t, r, "native", composeFeatures, "--enable-feature=native-histograms")
	native.await(t, "sum(lab_launches_total)", 0)
	classic.await(t, "sum(lab_launches_total)", 0)

	result := runScenario(t, r.World, `
mix: [{target: org.lab.sample, mode: cold}, {target: org.lab.sample, mode: hot}]
stages: [{rate: 30, duration: 3s}]
faults: [{at: 500ms, kind: kill-container, devices: [dev-3], duration: 500ms}, {at: 1s, kind: kill-system-server, devices: [dev-2]}]
`)
	classic.await(t, `sum(lab_launches_total{result="ok"})`, float64(result.Completed))
	classic.await(t, `sum(lab_launches_total{result!="ok"})`, float64(result.Failed))
	native.await(t, "sum(histogram_count(lab_launch_duration_seconds))", float64(result.Completed))
	r.Fed(harness.Get(t, r.URL+"/metrics")).Exec(t, testenv.Tool(t, "promtool"), "check", "metrics").Want(t, 0, `\A\z`)

	var exemplars struct {
		Data []struct {
			Exemplars []struct{ Labels map[string]string }
		}
	}
	harness.Check(t, json.Unmarshal([]byte(harness.Get(t, string(classic)+"/api/v1/query_exemplars?query=lab_launch_duration_seconds_bucket")), &exemplars))
	if len(exemplars.Data) == 0 {
		t.Fatal("no exemplar was stored")
	}
	if launch, err := r.Client.LoadTrace(t.Context(), result.ID, exemplars.Data[0].Exemplars[0].Labels["trace_id"]); err != nil || len(launch.Phases) == 0 {
		t.Errorf("an exemplar leads to %+v, %v", launch, err)
	}

	loadAnAttachedDevice(t, r, classic)
	classic.awaitDashboardAndAlert(t)
	if !isVersion2(t, "prometheus") {
		native.awaitDashboardAndAlert(t)
	}
}

// loadAnAttachedDevice attaches a second lab's device, whose app takes 300 ms, and checks that no panel of virtual launches counts that app's.
func loadAnAttachedDevice(t *testing.T, r harness.Running, p prometheus) {
	rack := harness.Up(t, "local", "-n", "1")
	profile := rack.Write(t, "profile.yaml", "version: 1\nbehaviours: [{class: .Main, callback: onCreate, hang: 300ms, fully_drawn: true}]\n")
	rack.Lab(t, "install", rack.Write(t, "app.xml", harness.ManifestOf("com.example.slow")), "--profile", profile).OK(t)
	r.Lab(t, "attach", "--server", rack.ADBServer).OK(t)
	r.Lab(t, "load", "com.example.slow").Want(t, 2, "--fleet dev or --fleet attached")
	// The series by model start with their first launch, so rate() needs a scrape between two.
	for launches := 1.0; launches <= 2; launches++ {
		r.Lab(t, "load", "com.example.slow", "--fleet", "attached", "--count", "1", "--settle", "10ms").Want(t, 0, "timing: measured")
		p.await(t, "sum(lab_model_launch_duration_seconds_count)", launches)
	}
	r.Fed(harness.Get(t, r.URL+"/metrics")).Exec(t, testenv.Tool(t, "promtool"), "check", "metrics").Want(t, 0, `\A\z`)
	for title, queries := range dashboardQueries(t, "attached") {
		isMeasured := regexp.MustCompile(`by model|^Measured`).MatchString(title)
		for _, query := range queries {
			if _, found := p.highest(query); found && !isMeasured && strings.Contains(query, "lab_launch") {
				t.Errorf("the panel %s shows measured launches: %s", title, query)
			}
		}
	}
}

// dashboardQueries returns each panel's queries by its title, with the variables filled in.
func dashboardQueries(t *testing.T, fleet string) map[string][]string {
	var board struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	harness.Check(t, json.Unmarshal([]byte(deployed(t, "grafana/dashboards/lab.json")), &board))
	variables, queries := strings.NewReplacer("$fleet", fleet, "$__rate_interval", "5m", "$__range", "5m"), map[string][]string{}
	for _, panel := range board.Panels {
		for _, target := range panel.Targets {
			queries[panel.Title] = append(queries[panel.Title], variables.Replace(target.Expr))
		}
	}
	if len(queries) == 0 {
		t.Error("the dashboard has no query")
	}
	return queries
}

// awaitDashboardAndAlert waits until the alert that reads a histogram fires, and each of the dashboard's queries has data.
func (p prometheus) awaitDashboardAndAlert(t *testing.T) {
	t.Helper()
	p.await(t, `ALERTS{alertname="LabLaunchesSlow",alertstate="firing"}`, 1)
	for title, queries := range dashboardQueries(t, ".*") {
		for _, query := range queries {
			harness.Eventually(t, "the panel "+title+" has data from "+query, func() bool {
				_, found := p.highest(query)
				return found
			})
		}
	}
}

func TestASplashLaunchCountsOnceInSeriesThatLastWhileItsAppIsInstalled(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	manifest := w.Write(t, "app.xml", strings.Replace(harness.ManifestOf("com.example.splash"), "</application>", `<activity android:name=".Home"/></application>`, 1))
	profile := w.Write(t, "profile.yaml", `
version: 1
behaviours: [{class: .Main, callback: onCreate, hang: 100ms, start_activity: .Home, finish: true}]
`)
	r := w.Up(t, "-n", "1")
	const app = `app="com.example.splash"`
	hasSeries := func() bool { return strings.Contains(harness.Get(t, r.URL+"/metrics"), app) }
	r.Lab(t, "install", manifest, "--profile", profile).OK(t)
	if !hasSeries() {
		t.Error("the installed app has no series")
	}

	printed := r.ADB(t, "shell", "am start -W -n com.example.splash/.Main").OK(t)
	var this, total int
	_, times, _ := strings.Cut(printed, "ThisTime: ")
	if _, err := fmt.Sscanf(times, "%d\nTotalTime: %d", &this, &total); err != nil || total-this < 100 {
		t.Errorf("ThisTime does not leave out the splash screen: %s", printed)
	}
	r.Lab(t, "launch", "com.example.splash", "-d", "dev-1", "--mode", "cold").OK(t)
	// The device sends its events in order, so this death comes after every launch that it reports.
	r.ADB(t, "shell", "am crash com.example.splash").OK(t)
	harness.Eventually(t, "the crash is counted", func() bool { return r.Metric(t, "lab_process_deaths_total", `reason="crash"`) == 1 })
	launches, creates := r.Metric(t, "lab_launches_total", app), r.Metric(t, "lab_launch_phase_duration_seconds_count", `phase="create"`)
	if launches != 2 || creates != 2 {
		t.Errorf("2 launches were counted as %v, with %v create phases", launches, creates)
	}

	r.ADB(t, "shell", "cp $(pm path com.example.splash | cut -d: -f2) /data/local/tmp/app.apk").OK(t)
	r.Lab(t, "uninstall", "com.example.splash", "-d", "dev-1").OK(t)
	harness.Eventually(t, "the app's series are dropped", func() bool { return !hasSeries() })
	r.ADB(t, "shell", "pm install /data/local/tmp/app.apk").OK(t)
	harness.Eventually(t, "an app that adb installed has series", hasSeries)
	r.ADB(t, "uninstall", "com.example.splash").OK(t)
	harness.Eventually(t, "an app that adb removed has no series", func() bool { return !hasSeries() })
}
