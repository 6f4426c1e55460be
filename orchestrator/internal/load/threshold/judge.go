package threshold

import "github.com/zygotelab/zygotelab/orchestrator/api"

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
