package load

import (
	"maps"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
)

// launchStats holds the counts and times of a set of launches.
type launchStats struct {
	target string
	mode   api.LaunchState

	// counts.Offered stays 0. totalCounts computes it, so that it always equals the sum of its parts.
	counts                            api.LoadCounts
	observed                          map[api.LaunchState]int64
	total, response, fork, fullyDrawn histogram
	// phases is in the order of threshold.Phases.
	phases []histogram
	// phaseStarts adds up when each phase began. It is nil for virtual devices, whose phases follow one another without a gap.
	phaseStarts []time.Duration
}

func newLaunchStats(p *plan, target string, mode api.LaunchState) *launchStats {
	t := &launchStats{target: target, mode: mode, observed: map[api.LaunchState]int64{}, phases: make([]histogram, len(threshold.Phases))}
	if p.measured() {
		t.phaseStarts = make([]time.Duration, len(threshold.Phases))
	}
	return t
}

func (t *launchStats) addCompleted(asked api.LaunchState, launch *android.Launch, response time.Duration) {
	t.counts.Completed++
	// An old phone may not say what kind of launch it made.
	if state := api.LaunchState(launch.State); state != "" {
		t.observed[state]++
		if asked != "" && asked != state {
			t.counts.Mismatched++
		}
	}
	t.total.record(launch.Total)
	t.response.record(response)
	if launch.Fork.Source != "" || launch.Fork.Duration > 0 {
		t.fork.record(launch.Fork.Duration)
	}
	if launch.FullyDrawn > 0 {
		t.fullyDrawn.record(launch.FullyDrawn)
	}
	for name, duration := range launch.PhaseTotals() {
		i := slices.Index(threshold.Phases, name)
		if i < 0 {
			continue
		}
		t.phases[i].record(duration)
		if t.phaseStarts != nil {
			first := slices.IndexFunc(launch.Phases, func(p android.Phase) bool { return p.Name == name })
			t.phaseStarts[i] += launch.Phases[first].Start
		}
	}
}

func (t *launchStats) totalCounts() api.LoadCounts {
	counts := t.counts
	counts.Offered = counts.Completed + counts.Failed + counts.Dropped
	return counts
}

func (t *launchStats) times() api.LoadTimes {
	return api.LoadTimes{
		Total: t.total.distribution(), Response: t.response.distribution(), Fork: t.fork.distribution(), FullyDrawn: t.fullyDrawn.distribution(),
	}
}

func (t *launchStats) phaseTimes() []api.LoadPhase {
	phases := []api.LoadPhase{}
	for i, name := range threshold.Phases {
		phase := api.LoadPhase{Name: name, Distribution: t.phases[i].distribution()}
		if phase.Count == 0 {
			continue
		}
		if t.phaseStarts != nil {
			phase.Start = api.Milliseconds(t.phaseStarts[i] / time.Duration(phase.Count))
		}
		phases = append(phases, phase)
	}
	return phases
}

// histograms returns every histogram, keyed by the name that thresholds use for it.
func (t *launchStats) histograms() map[string]*histogram {
	named := map[string]*histogram{
		threshold.Total: &t.total, threshold.Response: &t.response, threshold.Fork: &t.fork, threshold.FullyDrawn: &t.fullyDrawn,
	}
	for i, name := range threshold.Phases {
		named[threshold.PhaseTime(name)] = &t.phases[i]
	}
	return named
}

func (t *launchStats) group() api.LoadGroup {
	return api.LoadGroup{
		Target: t.target, Mode: t.mode, LoadCounts: t.totalCounts(), Observed: maps.Clone(t.observed),
		LoadTimes: t.times(), Phases: t.phaseTimes(),
	}
}

// exportHistograms leaves out the histograms that are empty.
func exportHistograms(named map[string]*histogram) map[string]api.Histogram {
	exported := map[string]api.Histogram{}
	for name, h := range named {
		if h.count > 0 {
			exported[name] = h.export()
		}
	}
	return exported
}
