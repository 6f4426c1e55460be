package load

import (
	"cmp"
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
	counts                api.LoadCounts
	observed              map[api.LaunchState]int64
	total, response, fork histogram
	// phases is in the order of threshold.Phases.
	phases []histogram
}

func newLaunchStats(t api.LoadTarget) *launchStats {
	return &launchStats{target: t.Target, mode: t.Mode, observed: map[api.LaunchState]int64{}, phases: make([]histogram, len(threshold.Phases))}
}

func (t *launchStats) addCompleted(asked api.LaunchState, launch *android.Launch, response time.Duration) {
	t.counts.Completed++
	state := api.LaunchState(launch.State)
	t.observed[state]++
	if asked != "" && asked != state {
		t.counts.Mismatched++
	}
	t.total.record(launch.Total)
	t.response.record(response)
	if launch.Fork.Source != "" {
		t.fork.record(launch.Fork.Duration)
	}
	for _, phase := range launch.Phases {
		if i := slices.Index(threshold.Phases, phase.Name); i >= 0 {
			t.phases[i].record(phase.Duration)
		}
	}
}

func (t *launchStats) totalCounts() api.LoadCounts {
	counts := t.counts
	counts.Offered = counts.Completed + counts.Failed + counts.Dropped
	return counts
}

func (t *launchStats) times() api.LoadTimes {
	return api.LoadTimes{Total: t.total.distribution(), Response: t.response.distribution(), Fork: t.fork.distribution()}
}

func (t *launchStats) phaseTimes() []api.LoadPhase {
	phases := []api.LoadPhase{}
	for i, name := range threshold.Phases {
		if h := &t.phases[i]; h.count > 0 {
			phases = append(phases, api.LoadPhase{Name: name, Distribution: h.distribution()})
		}
	}
	return phases
}

// histograms returns every histogram, keyed by the name that thresholds use for it.
func (t *launchStats) histograms() map[string]*histogram {
	named := map[string]*histogram{threshold.Total: &t.total, threshold.Response: &t.response, threshold.Fork: &t.fork}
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

// reasons counts failures or drops by reason. There are few possible reasons, so the list stays short.
type reasons []api.LoadReason

func (r *reasons) count(reason string, example func() string) {
	i := slices.IndexFunc(*r, func(known api.LoadReason) bool { return known.Reason == reason })
	if i < 0 {
		i, *r = len(*r), append(*r, api.LoadReason{Reason: reason, Example: example()})
	}
	(*r)[i].Count++
}

func (r *reasons) commonestFirst() []api.LoadReason {
	sorted := append([]api.LoadReason{}, *r...)
	slices.SortStableFunc(sorted, func(a, b api.LoadReason) int { return cmp.Compare(b.Count, a.Count) })
	return sorted
}
