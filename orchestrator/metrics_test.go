package orchestrator_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestPrometheus(t *testing.T) {
	prometheus, promtool := testenv.Tool(t, "prometheus"), testenv.Tool(t, "promtool")
	lab := controllertest.Start(t, 2)
	c := lab.Client
	query := startPrometheus(t, prometheus, c.URL())

	const rounds = 5
	for range rounds {
		for _, device := range []string{"dev-1", "dev-2"} {
			for _, mode := range []api.LaunchState{api.Cold, api.Warm, api.Hot} {
				launch(t, c, device, sample, mode)
			}
		}
	}
	_, _ = c.Launch(t.Context(), "dev-1", api.LaunchRequest{Target: "no.such.app"}) // it fails, and counts

	for expression, want := range map[string]float64{
		`sum(lab_launches_total)`: 6*rounds + 1,
		`lab_launches_total{fleet="dev",app="org.lab.sample",result="ok"}`:                 6 * rounds,
		`lab_launches_total{app="other",result="not_found"}`:                               1,
		`histogram_count(sum(lab_launch_duration_seconds{state="warm"}))`:                  2 * rounds,
		`histogram_count(lab_launch_phase_duration_seconds{phase="fork"})`:                 2 * rounds,
		`histogram_count(sum(lab_fork_duration_seconds)) >= bool 10`:                       1,
		`histogram_count(lab_boot_duration_seconds{fleet="dev"})`:                          2,
		`histogram_count(lab_boot_phase_duration_seconds{phase="system_server"})`:          2,
		`lab_devices{fleet="dev",state="ready"}`:                                           2,
		`lab_process_deaths_total{fleet="dev",reason="force_stop"}`:                        2 * (rounds - 1),
		`lab_anrs_total{fleet="dev"} + lab_events_dropped_total{fleet="dev"}`:              0,
		`lab_device_memory_bytes{fleet="dev"} > bool 100000`:                               1,
		`histogram_quantile(0.5, sum(lab_launch_duration_seconds{state="cold"})) > bool 0`: 1,
	} {
		eventually(t, fmt.Sprint(expression, " is ", want), func() bool { return query(expression) == fmt.Sprint(want) })
	}

	equal(t, "the classic histogram", metric(t, c.URL(), "lab_launch_duration_seconds_bucket", `le="+Inf"`), 6*rounds)
	lint := exec.Command(promtool, "check", "metrics")
	lint.Stdin = strings.NewReader(fetch(t, http.MethodGet, c.URL()+"/metrics", "").body)
	if out, err := lint.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("promtool: %v\n%s", err, out)
	}
}

// startPrometheus scrapes a lab, and returns a way to get the one value of an expression.
func startPrometheus(t *testing.T, program, lab string) func(string) string {
	dir := t.TempDir()
	config := fmt.Sprintf("scrape_configs: [{job_name: lab, scrape_interval: 1s, static_configs: [{targets: [%q]}]}]", strings.TrimPrefix(lab, "http://"))
	check(t, os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600))
	cmd := exec.Command(program, "--config.file", dir+"/prometheus.yml", "--storage.tsdb.path", dir+"/data",
		"--web.listen-address", "127.0.0.1:0", "--enable-feature", "native-histograms")
	output := must(os.Create(filepath.Join(dir, "log")))(t)
	defer output.Close()
	cmd.Stderr = output
	check(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	var listening [][]byte
	eventually(t, "Prometheus listens", func() bool {
		listening = regexp.MustCompile(`"Listening on" .*address=(\S+)\s`).FindSubmatch(must(os.ReadFile(output.Name()))(t))
		return listening != nil
	})
	return func(expression string) string {
		var reply struct {
			Data struct {
				Result []struct{ Value [2]json.Number }
			}
		}
		a := fetch(t, http.MethodGet, fmt.Sprintf("http://%s/api/v1/query?query=%s", listening[1], url.QueryEscape(expression)), "")
		if json.Unmarshal([]byte(a.body), &reply) != nil || len(reply.Data.Result) != 1 {
			return ""
		}
		return reply.Data.Result[0].Value[1].String()
	}
}
