package spec

import (
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fault"
)

const (
	minLeaseTTL      = 100 * time.Millisecond
	minFaultInterval = 10 * time.Millisecond
	// A link that was any slower than these two allow would take its device for dead.
	maxLatency        = 10 * time.Second
	minBytesPerSecond = 1 << 10
)

// CheckLease returns the first problem with a request for a lease.
func CheckLease(request api.LeaseRequest) error {
	var c checker
	c.require(request.Count >= 0, "count", "ask for 1 device or more")
	c.duration("ttl_ms", request.TTL, minLeaseTTL, api.MaxLeaseTTL)
	c.duration("wait_ms", request.Wait, 0, api.MaxLeaseWait)
	c.atMost("devices", len(request.Devices), api.MaxDevices)
	c.labels(request.Labels)
	return c.problem
}

// CheckFault returns the first problem with a fault.
func CheckFault(spec api.FaultSpec) error {
	var c checker
	kinds := convert.Each(api.FaultKinds(), func(k api.FaultKind) string { return string(k) })
	c.require(slices.Contains(api.FaultKinds(), spec.Kind), "kind", "unknown fault %q: use one of %s", spec.Kind, strings.Join(kinds, ", "))
	c.duration("duration_ms", spec.Duration, time.Millisecond, api.MaxFaultDuration)
	c.duration("interval_ms", spec.Interval, minFaultInterval, api.MaxFaultDuration)
	c.duration("latency_ms", spec.Latency, 0, maxLatency)
	c.oneLine("app", spec.App, convert.MaxName)
	c.require(spec.BytesPerSecond == 0 || spec.BytesPerSecond >= minBytesPerSecond, "bytes_per_second", "use %d or more", minBytesPerSecond)
	c.require(spec.AfterBytes >= 0, "after_bytes", "use 0 or more")
	c.require(spec.Interval == 0 || fault.Repeats(spec), "interval_ms",
		"only flap has one, and kills of processes and reboots that are given a duration")
	c.require(spec.App == "" || spec.Kind == api.FaultKillApp, "app", "only %s has one", api.FaultKillApp)
	c.require(spec.Latency == 0 || spec.Kind == api.FaultSlowLink, "latency_ms", "only %s has one", api.FaultSlowLink)
	c.require(spec.BytesPerSecond == 0 || spec.Kind == api.FaultSlowLink, "bytes_per_second", "only %s has one", api.FaultSlowLink)
	c.require(spec.AfterBytes == 0 || spec.Kind == api.FaultDrop, "after_bytes", "only %s has one", api.FaultDrop)
	return c.problem
}
