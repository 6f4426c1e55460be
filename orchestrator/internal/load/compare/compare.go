// Package compare finds the changes between two load results, each with a confidence interval.
package compare

import (
	"fmt"
	"math"
	"reflect"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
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
)

// Comparison lists the changes from one result to another.
type Comparison struct {
	Version    int      `json:"version"`
	Confidence float64  `json:"confidence"`
	Changes    []Change `json:"changes"`
	// Warnings list differences between the two loads' set-ups, which may explain a change.
	Warnings []string `json:"warnings"`
}

// Change is one figure, before and after.
type Change struct {
	Name string  `json:"name"`
	Old  float64 `json:"old"`
	New  float64 `json:"new"`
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
		if change.Verdict == Worse && !change.Phase && (change.Unit == "%" || change.Interval.Low > tolerance) {
			found = append(found, change)
		}
	}
	return found
}

// Results compares two results.
func Results(before, after *api.LoadResult) Comparison {
	c := Comparison{Version: Version, Confidence: confidence, Changes: []Change{}, Warnings: differences(before, after)}
	add := func(name, histogram string, percentile float64, phase bool) {
		old, now := estimateOf(before, histogram, percentile), estimateOf(after, histogram, percentile)
		if old.value > 0 && now.value > 0 {
			change := Change{Name: fmt.Sprintf("%s p%v", name, percentile), Old: old.value, New: now.value, Unit: "ms", Phase: phase}
			change.Percent, change.Interval = 100*(now.value/old.value-1), ratioInterval(old, now)
			c.Changes = append(c.Changes, withVerdict(change))
		}
	}
	for _, name := range []string{threshold.Total, threshold.Response, threshold.Fork} {
		for _, percentile := range []float64{50, 90, 99} {
			add(name, name, percentile, false)
		}
	}
	for _, phase := range after.Phases {
		add("phase "+phase.Name, threshold.PhaseTime(phase.Name), 50, true)
	}
	if before.Offered > 0 && after.Offered > 0 {
		c.Changes = append(c.Changes,
			shareChange("failed", before.Failed, before.Offered, after.Failed, after.Offered),
			shareChange("dropped", before.Dropped, before.Offered, after.Dropped, after.Offered))
	}
	return c
}

func shareChange(name string, oldCount, oldOf, newCount, newOf int64) Change {
	old, now := share(oldCount, oldOf), share(newCount, newOf)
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
	return quantile(r.Histograms[histogram], percentile/100, math.Max(r.Clustering[fmt.Sprint("p", percentile)], 1))
}

func differences(before, after *api.LoadResult) []string {
	warnings := []string{}
	note := func(differ bool, format string, args ...any) {
		if differ {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	note(before.Runtime != after.Runtime, "the runtimes differ: %s and %s", before.Runtime, after.Runtime)
	note(before.Devices != after.Devices, "the numbers of devices differ: %d and %d", before.Devices, after.Devices)
	note(before.Host.CPUs != after.Host.CPUs, "the hosts differ: %d and %d CPUs", before.Host.CPUs, after.Host.CPUs)
	note(!reflect.DeepEqual(before.Spec.Mix, after.Spec.Mix), "the apps or modes differ")
	note(!reflect.DeepEqual(before.Spec.Stages, after.Spec.Stages), "the stages differ")
	note(before.State != api.LoadDone || after.State != api.LoadDone, "a load did not run to its end")
	return warnings
}

const (
	confidence = 0.95
	// z is the normal quantile for that confidence.
	z = 1.959964
	// resolution is the largest relative error of a time in a histogram.
	resolution = 0.01
)

// Interval is a confidence interval.
type Interval struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// estimate is a statistic of one run. Interval is nil if the run had too few launches.
type estimate struct {
	value float64
	*Interval
}

// quantile estimates quantile q, with an interval from order statistics, which assumes nothing about
// the distribution. clustering is the number of launches that count as one independent sample.
func quantile(h api.Histogram, q, clustering float64) estimate {
	n := float64(h.Count())
	at := func(rank float64) float64 { return float64(h.Rank(int64(rank))) }
	e := estimate{value: at(math.Ceil(n * q))}
	spread := z * math.Sqrt(n*q*(1-q)*clustering)
	if low, high := math.Floor(n*q-spread), math.Ceil(n*q+spread)+1; low >= 1 && high <= n && at(low) > 0 {
		e.Interval = &Interval{at(low) * (1 - resolution), at(high) * (1 + resolution)}
	}
	return e
}

// share estimates a proportion, with Wilson's score interval.
func share(count, of int64) estimate {
	n, p := float64(of), float64(count)/float64(of)
	centre, spread, scale := p+z*z/(2*n), z*math.Sqrt(p*(1-p)/n+z*z/(4*n*n)), 1+z*z/n
	return estimate{p, &Interval{(centre - spread) / scale, (centre + spread) / scale}}
}

// differenceInterval returns the interval of now minus old. The two intervals need not be symmetric.
func differenceInterval(old, now estimate) Interval {
	difference := now.value - old.value
	return Interval{
		difference - math.Hypot(now.value-now.Low, old.High-old.value),
		difference + math.Hypot(now.High-now.value, old.value-old.Low),
	}
}

// ratioInterval bounds the change in percent, through the difference of logarithms.
func ratioInterval(old, now estimate) *Interval {
	if old.Interval == nil || now.Interval == nil {
		return nil
	}
	log := func(e estimate) estimate {
		return estimate{math.Log(e.value), &Interval{math.Log(e.Low), math.Log(e.High)}}
	}
	logs := differenceInterval(log(old), log(now))
	return &Interval{100 * math.Expm1(logs.Low), 100 * math.Expm1(logs.High)}
}
