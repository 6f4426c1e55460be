package load

import (
	"maps"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
)

// summaryLocked builds the summary of a load that still has its recorder.
func (r *Run) summaryLocked(state api.LoadState, now time.Time) api.LoadSummary {
	rec := r.recorder
	s := api.LoadSummary{
		Version: api.LoadVersion, ID: r.id, State: state, Spec: r.plan.LoadSpec,
		Runtime: r.plan.runtime, Devices: len(r.plan.devices), Started: r.started.UTC(),
		Progress: rec.progress(now), Elapsed: api.Milliseconds(now.Sub(r.started)),
		LoadCounts: rec.all.totalCounts(), Warmup: rec.warmup, LoadTimes: rec.all.times(),
	}
	if state == api.LoadDone {
		s.Progress = 1
	}
	if since := rec.measureStart.at; !since.IsZero() && now.After(since) {
		s.Measured = api.Milliseconds(now.Sub(since))
		s.PerSecond = float64(s.Completed) / now.Sub(since).Seconds()
	}
	return s
}

func (r *Run) resultLocked(state api.LoadState, now time.Time) api.LoadResult {
	rec := r.recorder
	result := api.LoadResult{
		LoadSummary: r.summaryLocked(state, now),
		Prepare:     rec.prepare.distribution(),
		ForkSources: maps.Clone(rec.forkSources),
		Phases:      rec.all.phaseTimes(),
		Failures:    rec.failures.commonestFirst(),
		Drops:       rec.drops.commonestFirst(),
		Thresholds:  []api.ThresholdResult{},
		Faults:      append([]api.InjectedFault{}, rec.faults...),
		Slowest:     r.traces.list(),
		Timeline:    rec.timeline.export(now.Sub(r.started)),
		Note:        api.TimingNote,
	}
	if !rec.measureStart.at.IsZero() {
		result.Host = readCPUUsage().since(rec.measureStart)
	}
	result.Host.Lag = rec.lag.distribution()
	for _, group := range rec.groups {
		result.Groups = append(result.Groups, group.group())
	}
	histograms := rec.all.histograms()
	for _, t := range r.plan.thresholds {
		result.Thresholds = append(result.Thresholds, t.Judge(&result.LoadSummary, func(name string) threshold.Times { return histograms[name] }))
	}
	result.Warnings = append(diagnose(&result), rec.warnings...)
	if state != api.LoadRunning {
		result.Clustering = clustering(rec.timeline.since((result.Elapsed - result.Measured).Duration()), &rec.all.response)
		result.Histograms = map[string]api.Histogram{}
		for name, h := range histograms {
			if h.count > 0 {
				result.Histograms[name] = h.export()
			}
		}
	}
	return result
}
