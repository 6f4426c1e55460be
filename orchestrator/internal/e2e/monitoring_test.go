//go:build linux

package e2e

import (
	"encoding/json"
	"errors"
	"net/url"
	"os"
	"path/filepath"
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

func TestRules(t *testing.T) {
	t.Parallel()
	w, promtool := world{dir: filepath.Join(testenv.ModuleRoot(t), "deploy", "prometheus")}, testenv.Tool(t, "promtool")
	w.exec(t, promtool, "check", "config", "prometheus.yml").want(t, 0)
	w.exec(t, promtool, "test", "rules", "rules_test.yml").want(t, 0, "SUCCESS")
}

// prometheus is the URL of a running one.
type prometheus string

// startPrometheus uses the shipped configuration, with the lab's port and a quicker pace.
func startPrometheus(t *testing.T, r running, name string, flags ...string) prometheus {
	config := strings.NewReplacer("127.0.0.1:7420", strings.TrimPrefix(r.URL, "http://"), "5s", "250ms").Replace(deployed(t, "prometheus/prometheus.yml"))
	r.write(t, name+"/rules.yml", deployed(t, "prometheus/rules.yml"))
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
	classic := startPrometheus(t, r, "classic", "--enable-feature=exemplar-storage")
	native := startPrometheus(t, r, "native", "--enable-feature=native-histograms")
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
			eventually(t, "the panel "+panel.Title+" has data from "+target.Expr, func() bool { _, found := classic.highest(variables.Replace(target.Expr)); return found })
		}
	}
	if queries == 0 {
		t.Error("the dashboard has no query")
	}
}
