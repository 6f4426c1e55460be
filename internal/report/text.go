package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const textColumns = 80

// Waterfall prints one launch's phases as bars.
func Waterfall(w io.Writer, launch api.Launch) {
	if len(launch.Phases) == 0 {
		return
	}
	t := table{align: "llrrl"}
	t.add("phase", "process", "start", "ms")
	for _, p := range launch.Phases {
		t.add(p.Name, p.Process, figure(p.Start), figure(p.Duration), bar(p.Start, p.Duration, launch.Total))
	}
	t.print(w)
}

// Text prints a load's result.
func Text(w io.Writer, r *api.LoadResult) {
	if r.Search != nil {
		printSearch(w, r.Search)
	}
	printHead(w, r)
	for _, t := range []table{timesTable(r), groupsTable(r), reasonsTable(r), thresholdsTable(r)} {
		if len(t.rows) > 0 {
			fmt.Fprintln(w)
			t.print(w)
		}
	}
	fmt.Fprintln(w)
	for _, warning := range r.Warnings {
		printWrapped(w, "Warning: "+warning.Message+".")
	}
	fmt.Fprintln(w, Disclaimer)
}

func printHead(w io.Writer, r *api.LoadResult) {
	fmt.Fprintln(w, printable(title(r)))
	for _, stage := range r.Spec.Stages {
		fmt.Fprintln(w, "  "+pace(stage))
	}
	for _, fault := range r.Faults {
		fmt.Fprintln(w, "  fault: "+printable(faultLine(fault)))
	}
	fmt.Fprintf(w, "  %d completed, %d failed, %d dropped in %s: %s a second\n", r.Completed, r.Failed, r.Dropped, span(r.Measured), figure(r.PerSecond))
	if r.Fork.Count > 0 {
		fmt.Fprintf(w, "  %s from the zygote's pool, %d spawned\n", counted(r.ForkSources["pool"], "fork", "forks"), r.ForkSources["spawn"])
	}
	if r.State == api.LoadCanceled {
		fmt.Fprintf(w, "  stopped at %.0f%%: these figures cover what ran\n", 100*r.Progress)
	}
}

func timesTable(r *api.LoadResult) table {
	t := table{align: "lrrrrrl"}
	if r.Completed == 0 {
		return t
	}
	add := func(row timeRow, bar string) {
		t.add(row.Name, figure(row.Mean), figure(row.P50), figure(row.P90), figure(row.P99), figure(row.Max), bar)
	}
	t.add("ms", "mean", "p50", "p90", "p99", "max")
	for _, row := range timeRows(r.LoadTimes) {
		if row.Name == "total" {
			row.Name = "launch (total)"
		}
		add(row, "")
	}
	t.add()
	t.add("phase", "mean", "p50", "p90", "p99", "max", "the mean launch")
	rows, end := phaseRows(r.Phases, r.Completed)
	for _, row := range rows {
		add(row, bar(row.Start, row.Length, end))
	}
	return t
}

func groupsTable(r *api.LoadResult) table {
	t := table{align: "lrrrrrr"}
	if len(r.Groups) > 1 {
		t.add("total ms, by app", "done", "failed", "dropped", "p50", "p90", "p99")
		for _, g := range r.Groups {
			t.add(groupName(g), fmt.Sprint(g.Completed), fmt.Sprint(g.Failed), fmt.Sprint(g.Dropped), figure(g.Total.P50), figure(g.Total.P90), figure(g.Total.P99))
		}
	}
	return t
}

func reasonsTable(r *api.LoadResult) table {
	t := table{align: "rlll"}
	for _, reason := range r.Failures {
		t.add(fmt.Sprint(reason.Count), "failed", reason.Reason, reason.Example)
	}
	for _, reason := range r.Drops {
		t.add(fmt.Sprint(reason.Count), "dropped", reason.Reason, reason.Example)
	}
	return t
}

func thresholdsTable(r *api.LoadResult) table {
	t := table{align: "lll"}
	for _, threshold := range r.Thresholds {
		outcome := "MISSED"
		if threshold.Passed {
			outcome = "held"
		}
		t.add(outcome, threshold.Threshold, measured(threshold))
	}
	return t
}

func printSearch(w io.Writer, search *api.LoadSearch) {
	var slowest api.Millis
	for _, step := range search.Steps {
		slowest = max(slowest, step.Response.P99)
	}
	t := table{align: "rrrrll"}
	t.add("rate/s", "done/s", "p50", "p99", "p99 response ms", "missed")
	for _, step := range search.Steps {
		t.add(plain(step.Rate), figure(step.PerSecond), figure(step.Response.P50), figure(step.Response.P99),
			bar(0, step.Response.P99, slowest), strings.Join(step.Missed, ", "))
	}
	fmt.Fprintln(w, verdict(search))
	fmt.Fprintln(w)
	t.print(w)
	fmt.Fprintln(w)
}

func printWrapped(w io.Writer, text string) {
	words := strings.Fields(printable(text))
	line := words[0]
	for _, word := range slices.Delete(words, 0, 1) {
		if len(line)+1+len(word) > textColumns {
			fmt.Fprintln(w, line)
			line = " "
		}
		line += " " + word
	}
	fmt.Fprintln(w, line)
}
