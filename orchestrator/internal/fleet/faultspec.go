package fleet

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	defaultInterval = time.Second
	minInterval     = 10 * time.Millisecond
	defaultLatency  = 200 * time.Millisecond
	// Past these, the link would give a device up for dead.
	maxLatency        = 10 * time.Second
	minBytesPerSecond = 1 << 10
)

// strikes are the kinds that are an act, and not a condition that lasts.
var strikes = []api.FaultKind{api.FaultKillApp, api.FaultKillSystemServer, api.FaultKillZygote, api.FaultReboot}

func repeats(spec api.FaultSpec) bool {
	return spec.Kind == api.FaultFlap || (slices.Contains(strikes, spec.Kind) && spec.Duration > 0)
}

// CheckFault finds what is wrong with a fault, or why this lab's runtime cannot inject it.
func (m *Manager) CheckFault(spec api.FaultSpec) error {
	var c checker
	kinds := convert.Each(api.FaultKinds(), func(k api.FaultKind) string { return string(k) })
	c.require(slices.Contains(api.FaultKinds(), spec.Kind), "kind", "unknown fault %q: use one of %s", spec.Kind, strings.Join(kinds, ", "))
	c.span("duration_ms", spec.Duration, time.Millisecond, api.MaxFaultDuration)
	c.span("interval_ms", spec.Interval, minInterval, api.MaxFaultDuration)
	c.span("latency_ms", spec.Latency, 0, maxLatency)
	c.line("app", spec.App, maxName)
	c.require(spec.BytesPerSecond == 0 || spec.BytesPerSecond >= minBytesPerSecond, "bytes_per_second", "use %d or more", minBytesPerSecond)
	c.require(spec.AfterBytes >= 0, "after_bytes", "use 0 or more")
	c.require(spec.Interval == 0 || repeats(spec), "interval_ms", "only flap has one, and kills of processes and reboots that are given a duration")
	c.require(spec.App == "" || spec.Kind == api.FaultKillApp, "app", "only %s has one", api.FaultKillApp)
	c.require(spec.Latency == 0 || spec.Kind == api.FaultSlowLink, "latency_ms", "only %s has one", api.FaultSlowLink)
	c.require(spec.BytesPerSecond == 0 || spec.Kind == api.FaultSlowLink, "bytes_per_second", "only %s has one", api.FaultSlowLink)
	c.require(spec.AfterBytes == 0 || spec.Kind == api.FaultDrop, "after_bytes", "only %s has one", api.FaultDrop)
	if _, can := m.config.Runtime.(runtime.Signaller); c.problem == nil && !can && (spec.Kind == api.FaultFreeze || spec.Kind == api.FaultKillContainer) {
		return api.Errorf(api.CodeUnsupported, "the %s runtime cannot inject %s: use the docker or local runtime for it", m.RuntimeName(), spec.Kind)
	}
	return c.problem
}

func withDefaults(spec api.FaultSpec) api.FaultSpec {
	if !slices.Contains(strikes, spec.Kind) && spec.Kind != api.FaultKillContainer {
		spec.Duration = cmp.Or(spec.Duration, api.Milliseconds(api.DefaultFaultDuration))
	}
	if repeats(spec) {
		spec.Interval = cmp.Or(spec.Interval, api.Milliseconds(defaultInterval))
	}
	if spec.Kind == api.FaultSlowLink && spec.BytesPerSecond == 0 {
		spec.Latency = cmp.Or(spec.Latency, api.Milliseconds(defaultLatency))
	}
	return spec
}
