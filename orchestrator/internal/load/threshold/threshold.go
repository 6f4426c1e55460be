// Package threshold reads and judges conditions on a load's result, such as "p99<50ms".
package threshold

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// The names of the times that are measured for a whole launch. PhaseTime names the time of a phase.
const (
	Response   = "response"
	Total      = "total"
	Fork       = "fork"
	FullyDrawn = "fully_drawn"
)

// Phases lists the phases of a launch, in order.
var Phases = android.PhaseNames()

// PhaseTime returns the name of a phase's time. The prefix tells the phase "fork" from the time Fork.
func PhaseTime(phase string) string { return "phase." + phase }

const (
	mean      = "mean"
	perSecond = "per_second"
)

var counters = map[string]func(api.LoadCounts) int64{
	"completed":  func(c api.LoadCounts) int64 { return c.Completed },
	"failed":     func(c api.LoadCounts) int64 { return c.Failed },
	"dropped":    func(c api.LoadCounts) int64 { return c.Dropped },
	"mismatched": func(c api.LoadCounts) int64 { return c.Mismatched },
}

var operators = map[string]func(value, limit float64) bool{
	"<":  func(v, l float64) bool { return v < l },
	"<=": func(v, l float64) bool { return v <= l },
	">":  func(v, l float64) bool { return v > l },
	">=": func(v, l float64) bool { return v >= l },
	"=":  func(v, l float64) bool { return v == l },
	"==": func(v, l float64) bool { return v == l },
}

// Threshold is one parsed condition.
type Threshold struct {
	text string
	// subject is the name of a time, a key of counters, or perSecond.
	subject string
	// A threshold on a time applies to the mean if isMean is set, and otherwise to this percentile.
	percentile float64
	isMean     bool
	holds      func(value, limit float64) bool
	limit      float64
	unit       string
}

// Parse reads a threshold.
func Parse(text string) (Threshold, error) {
	t := Threshold{text: strings.TrimSpace(text)}
	if err := t.parse(strings.Join(strings.Fields(text), "")); err != nil {
		return Threshold{}, fmt.Errorf("threshold %.80q: %w", text, err)
	}
	return t, nil
}

func (t *Threshold) parse(text string) error {
	at := strings.IndexAny(text, "<>=")
	if at < 0 {
		return errors.New("it compares nothing; write it like p99<50ms or failed<1%, in quotes for the shell")
	}
	subject, limit := text[:at], strings.TrimLeft(text[at:], "<>=")
	operator := text[at : len(text)-len(limit)]
	t.holds = operators[operator]
	if t.holds == nil {
		return fmt.Errorf("%.10q is not a comparison; use <, <=, >, >= or ==", operator)
	}
	t.subject = subject
	switch {
	case counters[subject] != nil:
		number, isShare := strings.CutSuffix(limit, "%")
		if isShare {
			t.unit = "%"
		}
		if err := t.parseNumber(number, "a count such as 10 or a share such as 1%"); err != nil {
			return err
		}
		if isShare && t.limit > 100 {
			return errors.New("a share is at most 100%")
		}
		return nil
	case subject == perSecond:
		t.unit = "/s"
		return t.parseNumber(strings.TrimSuffix(limit, t.unit), "a rate such as 200")
	}
	if err := t.parseStatistic(subject); err != nil {
		return err
	}
	d, err := time.ParseDuration(limit)
	if err != nil || d < 0 {
		return fmt.Errorf("%.20q is not a time with a unit, such as 50ms or 1.5s", limit)
	}
	t.unit, t.limit = "ms", float64(api.Milliseconds(d))
	return nil
}

func (t *Threshold) parseNumber(text, want string) (err error) {
	t.limit, err = strconv.ParseFloat(text, 64)
	if err != nil || !(t.limit >= 0) || math.IsInf(t.limit, 0) {
		return fmt.Errorf("%.20q is not %s", text, want)
	}
	return nil
}

// parseStatistic reads "p99.9", "total.p50" or "create.mean".
func (t *Threshold) parseStatistic(text string) error {
	t.subject = Response
	if t.setStatistic(text) {
		return nil
	}
	name, statistic, _ := strings.Cut(text, ".")
	name = strings.TrimSuffix(name, "_ms")
	switch {
	case name == Response || name == Total || name == Fork || name == FullyDrawn:
		t.subject = name
	case slices.Contains(Phases, name):
		t.subject = PhaseTime(name)
	default:
		return fmt.Errorf("%.40q is not measured; use a statistic such as p99, total.p50, fully_drawn.p90 or create.mean, "+
			"or failed, dropped, mismatched, completed or per_second", text)
	}
	if !t.setStatistic(statistic) {
		return fmt.Errorf("%s needs a statistic, as in %[1]s.p99; there are min, mean, max and p1 to p100", name)
	}
	return nil
}

func (t *Threshold) setStatistic(text string) bool {
	switch text {
	case mean:
		t.isMean = true
	case "min":
		t.percentile = 0
	case "max":
		t.percentile = 100
	default:
		digits, ok := strings.CutPrefix(text, "p")
		p, err := strconv.ParseFloat(digits, 64)
		t.percentile = p
		return ok && err == nil && p > 0 && p <= 100
	}
	return true
}

// Subject returns the name of the time or count that the threshold limits.
func (t Threshold) Subject() string { return t.subject }

// Implied returns the threshold that a load holds beside those given, if there is one. Times cover only
// the launches that completed, so without a bound on failures a load that mostly crashed could pass.
func Implied(given []Threshold) (Threshold, bool) {
	if len(given) == 0 || slices.ContainsFunc(given, Threshold.boundsFailures) {
		return Threshold{}, false
	}
	implied, _ := Parse("failed<1%") // the text is valid
	return implied, true
}

// boundsFailures reports whether the threshold is about failed launches, or sets a floor under the share that completes.
func (t Threshold) boundsFailures() bool {
	return t.subject == "failed" || (t.subject == "completed" && t.unit == "%" && !t.holds(0, t.limit))
}

// Times is a set of measured times.
type Times interface {
	Count() int64
	Mean() api.Millis
	// Percentile takes 0 for the least and 100 for the greatest.
	Percentile(p float64) api.Millis
}

// Judge checks a load against the threshold. A threshold on a time that has no samples fails.
func (t Threshold) Judge(load *api.LoadSummary, times func(name string) Times) api.ThresholdResult {
	result := api.ThresholdResult{Threshold: t.text, Unit: t.unit}
	if value, measured := t.measure(load, times); measured {
		result.Value, result.Passed = &value, t.holds(value, t.limit)
	}
	return result
}

func (t Threshold) measure(load *api.LoadSummary, times func(name string) Times) (float64, bool) {
	if t.subject == perSecond {
		return load.PerSecond, true
	}
	if counter := counters[t.subject]; counter != nil {
		count := float64(counter(load.LoadCounts))
		if t.unit == "%" {
			return 100 * count / float64(load.Offered), load.Offered > 0
		}
		return count, true
	}
	measured := times(t.subject)
	if t.isMean {
		return float64(measured.Mean()), measured.Count() > 0
	}
	return float64(measured.Percentile(t.percentile)), measured.Count() > 0
}
