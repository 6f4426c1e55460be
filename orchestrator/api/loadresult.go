package api

import "time"

// LoadVersion is the version of a LoadResult's format.
const LoadVersion = 1

// TimingNote goes into every report.
const TimingNote = "These are not a phone's timings: the devices run no DEX and draw nothing."

// LoadState says whether a load still runs.
type LoadState string

// The states of a load.
const (
	LoadRunning  LoadState = "running"
	LoadDone     LoadState = "done"
	LoadCanceled LoadState = "canceled"
)

// LoadSummary is a load's progress, and the head of its result.
type LoadSummary struct {
	Version int       `json:"version"`
	ID      string    `json:"id"`
	State   LoadState `json:"state"`
	Spec    LoadSpec  `json:"spec"`
	Runtime string    `json:"runtime"`
	Devices int       `json:"devices"`
	Started time.Time `json:"started"`
	// Progress runs from 0 to 1.
	Progress float64 `json:"progress"`
	// Elapsed is the whole run, and Measured the part after the warm-up.
	Elapsed  Millis `json:"elapsed_ms"`
	Measured Millis `json:"measured_ms"`

	LoadCounts
	// Warmup counts the launches of the warm-up, which are in no other figure.
	Warmup int64 `json:"warmup"`
	// PerSecond is Completed over Measured.
	PerSecond float64 `json:"per_second"`
	LoadTimes
}

// LoadCounts counts launches. Offered is always the sum of the next three.
type LoadCounts struct {
	Offered   int64 `json:"offered"`
	Completed int64 `json:"completed"`
	Failed    int64 `json:"failed"`
	Dropped   int64 `json:"dropped"`
	// Mismatched counts completed launches whose state was not the mode asked for.
	Mismatched int64 `json:"mismatched"`
}

// LoadTimes holds the times of completed launches.
type LoadTimes struct {
	Total    Distribution `json:"total_ms"`
	Response Distribution `json:"response_ms"`
	Fork     Distribution `json:"fork_ms"`
}

// LoadResult is all that a load has measured so far.
type LoadResult struct {
	LoadSummary
	// Prepare is the work of bringing about modes, which is in no other time.
	Prepare Distribution `json:"prepare_ms"`
	// ForkSources counts forks by "pool" and "spawn".
	ForkSources map[string]int64 `json:"fork_sources"`
	// Phases are in the order of a launch.
	Phases []LoadPhase `json:"phases"`
	// Groups splits the result by target and mode.
	Groups     []LoadGroup       `json:"groups"`
	Failures   []LoadReason      `json:"failures"`
	Drops      []LoadReason      `json:"drops"`
	Thresholds []ThresholdResult `json:"thresholds"`
	Warnings   []LoadWarning     `json:"warnings"`
	Faults     []InjectedFault   `json:"faults"`
	// Slowest lists the launches with the highest total_ms, slowest first.
	Slowest  []LoadTrace  `json:"slowest"`
	Timeline LoadTimeline `json:"timeline"`
	Host     LoadHost     `json:"host"`
	// Histograms has "total", "response", "fork" and "phase.NAME", once the load has ended.
	Histograms map[string]Histogram `json:"histograms,omitempty"`
	// Clustering has, for "p50", "p90" and "p99", how many launches are worth one independent
	// sample: slow launches come in runs. It is set once the load has ended.
	Clustering map[string]float64 `json:"clustering,omitempty"`
	// Search is set when the load was a step in a search for the highest rate.
	Search *LoadSearch `json:"search,omitempty"`
	// Note is TimingNote.
	Note string `json:"note"`
}

// Passed reports whether every threshold held.
func (r *LoadResult) Passed() bool {
	for _, t := range r.Thresholds {
		if !t.Passed {
			return false
		}
	}
	return true
}

// Distribution sums up times in milliseconds. Percentiles are within 1% of the truth.
type Distribution struct {
	Count int64  `json:"count"`
	Min   Millis `json:"min"`
	Mean  Millis `json:"mean"`
	P50   Millis `json:"p50"`
	P90   Millis `json:"p90"`
	P99   Millis `json:"p99"`
	Max   Millis `json:"max"`
}

// LoadPhase is the time of one phase, over the launches that had it.
type LoadPhase struct {
	Name string `json:"name"`
	Distribution
}

// LoadGroup is the part of a result that one target and mode account for.
type LoadGroup struct {
	Target string      `json:"target"`
	Mode   LaunchState `json:"mode"`
	LoadCounts
	// Observed counts completed launches by the state that the device reported.
	Observed map[LaunchState]int64 `json:"observed"`
	LoadTimes
	Phases []LoadPhase `json:"phases"`
}

// LoadReason counts the failures or drops that share a reason.
type LoadReason struct {
	Reason string `json:"reason"`
	Count  int64  `json:"count"`
	// Example is the first one's message.
	Example string `json:"example"`
}

// ThresholdResult is a threshold and how it fared.
type ThresholdResult struct {
	Threshold string `json:"threshold"`
	Passed    bool   `json:"passed"`
	// Value is what was measured, in Unit, and null if nothing was.
	Value *float64 `json:"value"`
	// Unit is "ms", "%", "/s", or empty for a count.
	Unit string `json:"unit"`
}

// LoadWarning is a reason to doubt a result.
type LoadWarning struct {
	// Kind is "generator", "host", "devices", "mode", "pool" or "fault".
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

// InjectedFault records a fault that a load injected.
type InjectedFault struct {
	At      Millis    `json:"at_ms"`
	Kind    FaultKind `json:"kind"`
	Devices int       `json:"devices"`
	// Error is the first refusal, if any device refused.
	Error string `json:"error,omitempty"`
}

// LoadTrace points to a launch that a load kept.
type LoadTrace struct {
	// ID is also the trace_id of the launch's exemplar.
	ID        string `json:"id"`
	Device    string `json:"device"`
	Component string `json:"component"`
	At        Millis `json:"at_ms"`
	Total     Millis `json:"total_ms"`
}

// LoadTimeline is a run over time, warm-up included. Its step doubles as the run grows.
type LoadTimeline struct {
	Step   Millis      `json:"step_ms"`
	Points []LoadPoint `json:"points"`
}

// LoadPoint covers the answers and drops of one step. Its times are response_ms.
type LoadPoint struct {
	At        Millis `json:"at_ms"`
	Completed int64  `json:"completed"`
	Failed    int64  `json:"failed"`
	Dropped   int64  `json:"dropped"`
	P50       Millis `json:"p50"`
	P99       Millis `json:"p99"`
}

// LoadHost says how hard the controller's host worked.
type LoadHost struct {
	CPUs int `json:"cpus"`
	// Busy is the share of all CPUs that was in use, and 0 where the system does not tell.
	Busy float64 `json:"busy"`
	// Controller is the share of all CPUs that the controller used.
	Controller float64 `json:"controller"`
	// Lag is how late the generator was for its arrivals.
	Lag Distribution `json:"lag_ms"`
}

// LoadSearch is a search for the highest rate that holds the thresholds.
type LoadSearch struct {
	// MaxRate is the highest rate that held, and 0 if none did.
	MaxRate float64 `json:"max_rate"`
	// Converged is false if the search ended before it had closed in on a limit.
	Converged bool `json:"converged"`
	// Steps are the latency curve, by rising rate.
	Steps []SearchStep `json:"steps"`
}

// SearchStep is one rate that a search tried.
type SearchStep struct {
	Rate      float64 `json:"rate"`
	PerSecond float64 `json:"per_second"`
	LoadCounts
	Response Distribution `json:"response_ms"`
	// Missed lists the thresholds that did not hold.
	Missed []string `json:"missed"`
}
