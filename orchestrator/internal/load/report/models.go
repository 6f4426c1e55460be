package report

import (
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// unknown stands in a table for a time that has no samples.
const unknown = "-"

func isMeasured(r *api.LoadResult) bool { return r.Timing == api.TimingMeasured }

// modelsOf returns the result's rows by model. It returns none for virtual devices of one model, whose rows would repeat the rest.
func modelsOf(r *api.LoadResult) []api.LoadModel {
	if isMeasured(r) || hasSeveralModels(r) {
		return r.Models
	}
	return nil
}

func hasSeveralModels(r *api.LoadResult) bool {
	return slices.ContainsFunc(r.Models, func(m api.LoadModel) bool { return m.Name() != r.Models[0].Name() })
}

// modelName names a row by model. In a mix it adds the row's target and mode.
func modelName(r *api.LoadResult, m api.LoadModel) string {
	if len(r.Groups) > 1 {
		return m.Name() + ": " + groupName(m.LoadGroup)
	}
	return m.Name()
}

// formatStatistic formats one figure of a distribution.
func formatStatistic(d api.Distribution, ms api.Millis) string {
	if d.Count == 0 {
		return unknown
	}
	return formatRounded(ms)
}

func modelsTable(r *api.LoadResult) *textfmt.Table {
	if len(modelsOf(r)) == 0 {
		return nil
	}
	heading := []string{"TOTAL (ms) BY MODEL", "DONE", "FAILED", "P50", "P90", "MAX"}
	if r.FullyDrawn.Count > 0 {
		heading = append(heading, "FULLY DRAWN P50")
	}
	t := textfmt.NewTable(heading...).AlignRight(1, 2, 3, 4, 5, 6)
	for _, m := range r.Models {
		cells := []string{
			modelName(r, m), fmt.Sprint(m.Completed), fmt.Sprint(m.Failed),
			formatStatistic(m.Total, m.Total.P50), formatStatistic(m.Total, m.Total.P90), formatStatistic(m.Total, m.Total.Max),
			formatStatistic(m.FullyDrawn, m.FullyDrawn.P50),
		}
		t.Row(cells[:len(heading)]...)
	}
	return t
}

// modelRow is a row of the page's table by model. Its bar runs from the fastest launch to the slowest, with a mark at the median.
type modelRow struct {
	api.LoadModel
	Title            string
	X, Width, Median string
}

func modelRows(r *api.LoadResult) []modelRow {
	const thinnest = 0.6
	percent := func(ms api.Millis) api.Millis { return ms * (100 - thinnest) / max(r.Total.Max, 1e-6) }
	var rows []modelRow
	for _, m := range modelsOf(r) {
		rows = append(rows, modelRow{
			LoadModel: m, Title: modelName(r, m), X: cssPercent(percent(m.Total.Min)),
			Width: cssPercent(max(percent(m.Total.Max-m.Total.Min), thinnest)), Median: cssPercent(percent(m.Total.P50)),
		})
	}
	return rows
}

func cssPercent(n api.Millis) string { return fmt.Sprintf("%.2f%%", n) }

// warningsOf returns the warnings that the model's devices gave.
func warningsOf(r *api.LoadResult, m api.LoadModel) []api.LoadWarning {
	return slices.DeleteFunc(slices.Clone(r.Warnings), func(w api.LoadWarning) bool { return !slices.Contains(m.Devices, w.Device) })
}
