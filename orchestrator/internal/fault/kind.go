package fault

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	defaultInterval = time.Second
	defaultLatency  = 200 * time.Millisecond
)

// linkActions are the kinds that are one action through the device's link. Given a duration, they repeat.
var linkActions = []api.FaultKind{api.FaultKillApp, api.FaultKillSystemServer, api.FaultKillZygote, api.FaultReboot}

// Repeats reports whether a fault acts again at every interval.
func Repeats(spec api.FaultSpec) bool {
	return spec.Kind == api.FaultFlap || (slices.Contains(linkActions, spec.Kind) && spec.Duration > 0)
}

func withDefaults(spec api.FaultSpec) api.FaultSpec {
	if !slices.Contains(linkActions, spec.Kind) && spec.Kind != api.FaultKillContainer {
		spec.Duration = cmp.Or(spec.Duration, api.Milliseconds(api.DefaultFaultDuration))
	}
	if Repeats(spec) {
		spec.Interval = cmp.Or(spec.Interval, api.Milliseconds(defaultInterval))
	}
	if spec.Kind == api.FaultSlowLink && spec.BytesPerSecond == 0 {
		spec.Latency = cmp.Or(spec.Latency, api.Milliseconds(defaultLatency))
	}
	return spec
}

// apply performs the fault's action on one device. The kinds that have no action take
// effect because the device finds them among its faults when it refreshes.
func (f *Fault) apply(t *Target) error {
	switch kind := f.Spec.Kind; {
	case kind == api.FaultKillContainer:
		return t.device.KillContainer(f.ctx)
	case kind == api.FaultFreeze:
		return t.device.Freeze(f.ctx)
	case !slices.Contains(linkActions, kind):
		return nil
	}
	link, err := t.device.Link(f.owner)
	if err != nil {
		return err
	}
	switch f.Spec.Kind {
	case api.FaultKillSystemServer:
		return link.KillFramework(f.ctx, "system_server")
	case api.FaultKillZygote:
		return link.KillFramework(f.ctx, "zygote")
	case api.FaultReboot:
		return link.Reboot(f.ctx)
	}
	return killApp(f.ctx, link, t, f.Spec)
}

// killApp kills the app that the fault names, or else the app whose activity is on top.
func killApp(ctx context.Context, link Link, t *Target, spec api.FaultSpec) error {
	if spec.App != "" {
		return link.Kill(ctx, spec.App)
	}
	tasks, err := link.Tasks(ctx)
	if err != nil {
		return err
	}
	if len(tasks) == 0 || len(tasks[0].Activities) == 0 {
		return api.Errorf(api.CodeConflict, "%s has no activity on top: name the app to kill", t.name)
	}
	return link.Kill(ctx, tasks[0].Activities[0].Component.Package)
}

// ADBOfflineLocked reports whether a fault makes the device offline in adb at the moment.
func (t *Target) ADBOfflineLocked() bool {
	return slices.ContainsFunc(t.faults, func(f *Fault) bool {
		return f.Spec.Kind == api.FaultADBOffline || (f.Spec.Kind == api.FaultFlap && !f.flapOnline)
	})
}
