package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// MaxModelSeries is how many combinations of a model, an Android version and an app have labels of their own in one fleet.
const MaxModelSeries = 200

// maxModelLabel bounds the bytes that are taken of a name that a phone supplies.
const maxModelLabel = 64

// modelKey is the labels of a series by model, other than its fleet and state.
type modelKey struct{ model, android, app string }

// ModelLaunch records a launch of an attached device under the device's model. Call Launch as well.
func (m *Metrics) ModelLaunch(fleet, model, release string, launch *android.Launch) {
	if launch.Result == android.LaunchOK {
		m.record(fleet, func() { m.fleets[fleet].observeByModel(modelLabel(model), modelLabel(release), launch) })
	}
}

func modelLabel(name string) string {
	if name == "" {
		return "unknown"
	}
	return textfmt.Safe(convert.Truncate(name, maxModelLabel))
}

func (f *fleetApps) observeByModel(model, release string, launch *android.Launch) {
	f.mu.Lock()
	defer f.mu.Unlock()
	key := modelKey{model, release, f.labelLocked(launch)}
	if len(f.models) < MaxModelSeries {
		f.models[key] = true
	} else if !f.models[key] {
		key.model, key.android = other, other
	}
	labels := prometheus.Labels{
		"fleet": f.fleet, "model": key.model, "android": key.android, "app": key.app, "state": launchStates.of(string(launch.State)),
	}
	f.modelDurations.With(labels).Observe(launch.Total.Seconds())
	if launch.FullyDrawn > 0 {
		f.modelFullyDrawn.With(labels).Observe(launch.FullyDrawn.Seconds())
	}
}
