package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/warning"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// New columns go at the end, since programs may read the earlier ones by position.
const csvColumns = "version load target mode offered completed failed dropped mismatched " +
	"time count min_ms mean_ms p50_ms p90_ms p99_ms max_ms note timing model android warnings"

// writeCSV writes a row for each time (total, response, fork, fully drawn and phases): first for the whole load,
// then for each target and mode. The whole load's prepare time follows, and then the rows of each model.
func writeCSV(w io.Writer, r *api.LoadResult) error {
	rows := [][]string{strings.Fields(csvColumns)}
	note := r.Timing.Note()
	// Only the first of a set's rows has its warnings.
	add := func(m api.LoadModel, warnings []api.LoadWarning, times ...timeRow) {
		for _, time := range times {
			figures := []string{
				formatExact(time.Min), formatExact(time.Mean), formatExact(time.P50), formatExact(time.P90), formatExact(time.P99), formatExact(time.Max),
			}
			if time.Count == 0 && isMeasured(r) {
				if time.Name != threshold.Total { // the row of the total stays, for its counts
					continue
				}
				clear(figures)
			}
			rows = append(rows, slices.Concat([]string{
				fmt.Sprint(api.LoadVersion), textCell(r.Spec.Name), textCell(m.Target), textCell(string(m.Mode)),
				fmt.Sprint(m.Offered), fmt.Sprint(m.Completed), fmt.Sprint(m.Failed), fmt.Sprint(m.Dropped), fmt.Sprint(m.Mismatched),
				textCell(time.Name), fmt.Sprint(time.Count),
			}, figures, []string{
				note, textCell(string(cmp.Or(r.Timing, api.TimingVirtual))), textCell(m.Model), textCell(m.Android),
				textCell(strings.Join(warning.Texts(warnings), "; ")),
			}))
			note, warnings = "", nil
		}
	}
	whole := api.LoadModel{LoadGroup: wholeLoad(r)}
	add(whole, r.Warnings, csvTimes(whole.LoadGroup)...)
	for _, g := range r.Groups {
		add(api.LoadModel{LoadGroup: g}, nil, csvTimes(g)...)
	}
	add(whole, nil, timeRow{Name: prepareTime, Distribution: r.Prepare})
	for _, m := range modelsOf(r) {
		add(m, warningsOf(r, m), csvTimes(m.LoadGroup)...)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func csvTimes(g api.LoadGroup) []timeRow {
	times := []timeRow{
		{Name: threshold.Total, Distribution: g.Total}, {Name: threshold.Response, Distribution: g.Response}, {Name: threshold.Fork, Distribution: g.Fork},
	}
	if g.FullyDrawn.Count > 0 {
		times = append(times, timeRow{Name: threshold.FullyDrawn, Distribution: g.FullyDrawn})
	}
	for _, phase := range g.Phases {
		times = append(times, timeRow{Name: threshold.PhaseTime(phase.Name), Distribution: phase.Distribution})
	}
	return times
}

// textCell escapes control characters, and keeps a spreadsheet from running a cell as a formula.
func textCell(text string) string {
	cell := textfmt.Safe(text)
	if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
		return "'" + cell
	}
	return cell
}
