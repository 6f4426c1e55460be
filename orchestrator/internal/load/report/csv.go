package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// writeCSV writes a row for each measured time (total, response, fork and phases): first for the whole load,
// then for each target and mode. The last row is the whole load's prepare time.
func writeCSV(w io.Writer, r *api.LoadResult) error {
	rows := [][]string{strings.Fields("version load target mode offered completed failed dropped mismatched " +
		"time count min_ms mean_ms p50_ms p90_ms p99_ms max_ms note")}
	whole := api.LoadGroup{Target: "all", LoadCounts: r.LoadCounts, LoadTimes: r.LoadTimes, Phases: r.Phases}
	note := api.TimingNote
	add := func(g api.LoadGroup, time string, d api.Distribution) {
		rows = append(rows, []string{
			fmt.Sprint(api.LoadVersion), textCell(r.Spec.Name), textCell(g.Target), textCell(string(g.Mode)),
			fmt.Sprint(g.Offered), fmt.Sprint(g.Completed), fmt.Sprint(g.Failed), fmt.Sprint(g.Dropped), fmt.Sprint(g.Mismatched),
			textCell(time), fmt.Sprint(d.Count), formatExact(d.Min), formatExact(d.Mean),
			formatExact(d.P50), formatExact(d.P90), formatExact(d.P99), formatExact(d.Max), note,
		})
		note = ""
	}
	for _, g := range append([]api.LoadGroup{whole}, r.Groups...) {
		add(g, threshold.Total, g.Total)
		add(g, threshold.Response, g.Response)
		add(g, threshold.Fork, g.Fork)
		for _, phase := range g.Phases {
			add(g, threshold.PhaseTime(phase.Name), phase.Distribution)
		}
	}
	add(whole, prepareTime, r.Prepare)
	return csv.NewWriter(w).WriteAll(rows)
}

// textCell escapes control characters, and keeps a spreadsheet from running a cell as a formula.
func textCell(text string) string {
	cell := textfmt.Safe(text)
	if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
		return "'" + cell
	}
	return cell
}
