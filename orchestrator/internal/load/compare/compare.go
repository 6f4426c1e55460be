// Package compare finds the changes between two load results, each with a confidence interval.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/warning"
)

// Version is the version of a Comparison's format.
const Version = 1

// Verdict is the conclusion that a change's confidence interval supports.
type Verdict string

// The verdicts.
const (
	Better Verdict = "better"
	Worse  Verdict = "worse"
	// Unclear means that the interval contains zero. TooFew means that there were too few launches for an interval.
	Unclear Verdict = "unclear"
	TooFew  Verdict = "too few launches"
	// Negligible means that the interval does not contain zero, but the change is too small to matter.
	Negligible Verdict = "negligible"
)

const (
	// A time's change is negligible below leastChange milliseconds, and a phase's also below leastPhaseShare of the total time.
	leastChange     = 0.01
	leastPhaseShare = 0.01

	// A host is saturated if more than saturatedShare of its processors' time was in use.
	saturatedShare = 0.9
	// saturatedDrift is the factor by which a saturated host may speed up or slow down a whole run.
	// The launches of one run cannot reveal that drift, as it moves them all.
	saturatedDrift = 1.3
)

// Comparison lists the changes from one result to another.
type Comparison struct {
	Version    int     `json:"version"`
	Confidence float64 `json:"confidence"`
	Old        Side    `json:"old"`
	New        Side    `json:"new"`
	// Changes has the figures of the whole loads first, and then those of each model.
	Changes []Change `json:"changes"`
	// Warnings list the two loads' own warnings, and the differences between their set-ups. Either may explain a change.
	Warnings []string `json:"warnings"`

	// onlyByModel is set if the loads share only some of their models. The figures of the whole loads then count as no regression.
	onlyByModel bool
}

// Side says what one of the two loads ran on.
type Side struct {
	Timing api.Timing `json:"timing"`
	Models []string   `json:"models,omitempty"`
}

// Change is one figure, before and after.
type Change struct {
	Name string `json:"name"`
	// Model and Android are set for a figure of one model. In a mix, so are Target and Mode.
	Model   string          `json:"model,omitempty"`
	Android string          `json:"android,omitempty"`
	Target  string          `json:"target,omitempty"`
	Mode    api.LaunchState `json:"mode,omitempty"`

	Old float64 `json:"old"`
	New float64 `json:"new"`
	// Unit is that of Old and New: "ms" or "%".
	Unit string `json:"unit"`
	// Percent is the change relative to Old, or in percentage points if Unit is "%". Interval is its confidence interval.
	Percent  float64   `json:"change_percent"`
	Interval *Interval `json:"interval"`
	Verdict  Verdict   `json:"verdict"`
	// Phase is set for a phase of the total time. A phase helps to explain a regression, and never counts as one.
	Phase bool `json:"phase,omitempty"`
}

// Regressions returns the times whose whole interval is worse by more than tolerance percent.
// A share of failed or dropped launches is a regression whenever its verdict is Worse.
func (c Comparison) Regressions(tolerance float64) []Change {
	var found []Change
	for _, change := range c.Changes {
		counts := !change.Phase && (change.Model != "" || !c.onlyByModel)
		if change.Verdict == Worse && counts && (change.Unit == "%" || change.Interval.Low > tolerance) {
			found = append(found, change)
		}
	}
	return found
}

// Results compares two results.
func Results(before, after *api.LoadResult) Comparison {
	c := Comparison{
		Version: Version, Confidence: confidence, Old: sideOf(before), New: sideOf(after), Changes: []Change{}, Warnings: warnings(before, after),
	}
	times := []string{threshold.Total, threshold.FullyDrawn, threshold.Response, threshold.Fork}
	if c.Old.Timing == api.TimingMeasured || c.New.Timing == api.TimingMeasured {
		// On a phone, most of the response time is adb and the preparation, which say nothing about the app.
		times = []string{threshold.Total, threshold.FullyDrawn, threshold.Fork}
	}
	c.Changes = append(c.Changes, timeChanges(before, after, times, 50, 90, 99)...)
	for _, phase := range after.Phases {
		least := max(leastChange, leastPhaseShare*float64(before.Total.P50))
		if change, known := timeChange(before, after, threshold.PhaseTime(phase.Name), 50, least); known {
			change.Name, change.Phase = "phase "+phase.Name+" p50", true
			c.Changes = append(c.Changes, change)
		}
	}
	if before.Offered > 0 && after.Offered > 0 {
		c.Changes = append(c.Changes, failedChange(before, after), shareChange("dropped", droppedShare(before), droppedShare(after)))
	}
	if c.Old.Timing == c.New.Timing {
		byModel := modelChanges(before, after)
		c.Changes, c.onlyByModel = append(c.Changes, byModel...), len(byModel) > 0 && modelsDiffer(before, after)
	}
	return c
}

func sideOf(r *api.LoadResult) Side {
	return Side{Timing: cmp.Or(r.Timing, api.TimingVirtual), Models: modelNames(r)}
}

// timeChanges compares percentiles of the times that both results have.
func timeChanges(before, after *api.LoadResult, times []string, percentiles ...float64) []Change {
	var changes []Change
	for _, name := range times {
		for _, percentile := range percentiles {
			if change, known := timeChange(before, after, name, percentile, leastChange); known {
				changes = append(changes, change)
			}
		}
	}
	return changes
}

// timeChange compares one percentile of a time. A change of less than least milliseconds is negligible.
func timeChange(before, after *api.LoadResult, time string, percentile, least float64) (change Change, known bool) {
	old, now := estimateOf(before, time, percentile), estimateOf(after, time, percentile)
	if old.value <= 0 || now.value <= 0 {
		return Change{}, false
	}
	change = withVerdict(Change{
		Name: fmt.Sprintf("%s p%v", time, percentile), Old: old.value, New: now.value, Unit: "ms",
		Percent: 100 * (now.value/old.value - 1), Interval: ratioInterval(old, now),
	})
	if (change.Verdict == Better || change.Verdict == Worse) && math.Abs(change.New-change.Old) < least {
		change.Verdict = Negligible
	}
	return change, true
}

func failedChange(before, after *api.LoadResult) Change {
	return shareChange("failed", share(before.Failed, before.Offered), share(after.Failed, after.Offered))
}

// droppedShare estimates the share of launches that were dropped. Where a saturated host
// could not serve them all, the share that it did serve drifts with the host's speed.
func droppedShare(r *api.LoadResult) estimate {
	e := share(r.Dropped, r.Offered)
	if r.Dropped > 0 && saturated(r) {
		served := 1 - e.value
		e.Low = min(e.Low, max(1-served*saturatedDrift, 0))
		e.High = max(e.High, 1-served/saturatedDrift)
	}
	return e
}

func shareChange(name string, old, now estimate) Change {
	interval := differenceInterval(old, now)
	return withVerdict(Change{
		Name: name, Old: 100 * old.value, New: 100 * now.value, Unit: "%", Percent: 100 * (now.value - old.value),
		Interval: &Interval{100 * interval.Low, 100 * interval.High},
	})
}

func withVerdict(c Change) Change {
	switch {
	case c.Interval == nil:
		c.Verdict = TooFew
	case c.Interval.Low > 0:
		c.Verdict = Worse
	case c.Interval.High < 0:
		c.Verdict = Better
	default:
		c.Verdict = Unclear
	}
	return c
}

func estimateOf(r *api.LoadResult, histogram string, percentile float64) estimate {
	e := quantile(r.Histograms[histogram], percentile/100, math.Max(r.Clustering[fmt.Sprint("p", percentile)], 1))
	e.value = cmp.Or(float64(statedPercentile(r, histogram, percentile)), e.value)
	if saturated(r) {
		return e.widened(saturatedDrift)
	}
	return e
}

// statedPercentile returns the figure that the result's own report shows, or 0 if there is none.
func statedPercentile(r *api.LoadResult, histogram string, percentile float64) api.Millis {
	times := map[string]api.Distribution{
		threshold.Total: r.Total, threshold.Response: r.Response, threshold.Fork: r.Fork, threshold.FullyDrawn: r.FullyDrawn,
	}
	for _, phase := range r.Phases {
		times[threshold.PhaseTime(phase.Name)] = phase.Distribution
	}
	d := times[histogram]
	return map[float64]api.Millis{50: d.P50, 90: d.P90, 99: d.P99}[percentile]
}

// saturated reports whether a load's launches, or its generator, had to wait for a processor. A phone's launches never do.
func saturated(r *api.LoadResult) bool {
	if r.Timing == api.TimingMeasured {
		return false
	}
	return r.Host.Busy > saturatedShare || slices.ContainsFunc(r.Warnings, func(w api.LoadWarning) bool {
		return w.Kind == "host" || w.Kind == "generator"
	})
}

// leavesOutPreparation recognises a result of the first release, which named no owner and subtracted prepare_ms from response_ms.
func leavesOutPreparation(r *api.LoadResult) bool { return r.Owner == "" }

func warnings(before, after *api.LoadResult) []string {
	warnings := []string{}
	note := func(differ bool, format string, args ...any) {
		if differ {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	old, now := sideOf(before), sideOf(after)
	measured := old.Timing == api.TimingMeasured && now.Timing == api.TimingMeasured
	note(old.Timing != now.Timing, "the old timing is %s and the new one %s, so no change says anything about the app", old.Timing, now.Timing)
	note(modelsDiffer(before, after), "the models differ, which alone can change the figures of the whole load")
	note(measured && !reflect.DeepEqual(before.Spec.LaunchOptions, after.Spec.LaunchOptions),
		"the settle time, the dropping of caches or the compile mode differs")
	note(before.Runtime != after.Runtime, "the runtimes differ: %s and %s", before.Runtime, after.Runtime)
	note(before.Devices != after.Devices, "the numbers of devices differ: %d and %d", before.Devices, after.Devices)
	note(!measured && before.Host.CPUs != after.Host.CPUs, "the hosts differ: %d and %d CPUs", before.Host.CPUs, after.Host.CPUs)
	note(!reflect.DeepEqual(before.Spec.Mix, after.Spec.Mix), "the apps or modes differ")
	note(!reflect.DeepEqual(before.Spec.Stages, after.Spec.Stages), "the stages differ")
	note(!reflect.DeepEqual(before.Spec.Faults, after.Spec.Faults), "the faults differ")
	note(leavesOutPreparation(before) != leavesOutPreparation(after) && before.Prepare.Count > 0 && after.Prepare.Count > 0,
		"one result is from an older lab, whose response times leave out the preparation of each launch")
	note(before.State != api.LoadDone || after.State != api.LoadDone, "a load did not run to its end")
	for _, text := range warning.Texts(before.Warnings) {
		warnings = append(warnings, "in the old load, "+text)
	}
	for _, text := range warning.Texts(after.Warnings) {
		warnings = append(warnings, "in the new load, "+text)
	}
	note(saturated(before) || saturated(after), "the speed of a saturated host drifts between runs, so the intervals are wider "+
		"and a small regression can pass: use a lower --rate or a quieter host to see one")
	return warnings
}
