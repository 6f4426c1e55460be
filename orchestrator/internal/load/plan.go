package load

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/scenario"
	"github.com/zygotelab/zygotelab/orchestrator/internal/load/threshold"
)

const (
	checkTimeout     = 10 * time.Second
	checkConcurrency = 16
)

// plan is a load that has been checked against the fleet.
type plan struct {
	api.LoadSpec
	runtime string
	timing  api.Timing
	devices []string
	// details maps each device's name to what the device was when the load started.
	details    map[string]api.Device
	notReady   int
	requests   []link.LaunchRequest
	thresholds []threshold.Threshold
	// answerTimeout is how long a launch may take, and how long an arrival may wait in a queue.
	answerTimeout time.Duration
}

func newPlan(ctx context.Context, fleet Fleet, spec api.LoadSpec) (*plan, error) {
	if err := scenario.Validate(spec); err != nil {
		return nil, err
	}
	p := &plan{LoadSpec: spec, details: map[string]api.Device{}, answerTimeout: answerTimeout}
	for _, text := range spec.Thresholds {
		t, err := threshold.Parse(text)
		if err != nil {
			return nil, err
		}
		p.thresholds = append(p.thresholds, t)
	}
	for _, t := range spec.Mix {
		request, err := convert.LaunchRequest(api.LaunchRequest{Target: t.Target, Mode: t.Mode, Caller: t.Caller, Trace: spec.Trace})
		if err != nil {
			return nil, err
		}
		request.Brief = !spec.Trace
		p.requests = append(p.requests, request)
	}
	for _, check := range []func(Fleet) error{p.selectDevices, p.applyOptions, p.checkPhones, p.checkLaunchesPerDevice, p.checkFaults} {
		if err := check(fleet); err != nil {
			return nil, err
		}
	}
	return p, p.checkApps(ctx, fleet)
}

func (p *plan) hasDevice(device string) bool { return slices.Contains(p.devices, device) }

func (p *plan) selectDevices(fleet Fleet) error {
	selected, err := fleet.Select(p.Selection)
	if err != nil {
		return err
	}
	if err := checkOneTiming(selected); err != nil {
		return err
	}
	for _, d := range selected {
		if d.State == api.StateReady {
			p.devices = append(p.devices, d.Name)
			p.details[d.Name], p.runtime, p.timing = d, d.Runtime, d.Timing()
		}
	}
	p.notReady = len(selected) - len(p.devices)
	if len(p.devices) == 0 {
		return api.Errorf(api.CodeUnavailable, "none of the %d selected devices is ready: see `lab ls`", len(selected))
	}
	return nil
}

func (p *plan) applyOptions(Fleet) error {
	for i := range p.requests {
		request := &p.requests[i]
		if err := convert.ApplyOptions(request, p.LaunchOptions, p.details[p.devices[0]], api.Milliseconds(api.DefaultSettleTime)); err != nil {
			return err
		}
		request.DropCaches = request.DropCaches && request.Mode == android.Cold
	}
	if p.measured() {
		// The result's spec then says how long the phones settled, even if that was the default.
		p.SettleTime = new(api.Milliseconds(p.requests[0].SettleTime))
		p.answerTimeout = phoneAnswerTimeout + p.requests[0].ExtraTime()
	}
	return nil
}

// clientsPerDevice is how many of a closed stage's clients may be on one device at once.
func (p *plan) clientsPerDevice(stage api.LoadStage) int {
	if p.measured() {
		return 1
	}
	return (maxClients(stage) + len(p.devices) - 1) / len(p.devices)
}

func maxClients(stage api.LoadStage) int {
	return max(stage.Concurrency, int(math.Ceil(stage.RampTo)))
}

func (p *plan) checkLaunchesPerDevice(Fleet) error {
	for i, stage := range p.Stages {
		if each := p.clientsPerDevice(stage) * max(stage.Race, 1); stage.Concurrency > 0 && each > api.MaxLaunchesPerDevice {
			return invalid(fmt.Sprintf("stages[%d].concurrency", i),
				"that concurrency puts %d launches on a device at once, and one takes at most %d: lower it, or add devices",
				each, api.MaxLaunchesPerDevice)
		}
	}
	return nil
}

func (p *plan) checkFaults(fleet Fleet) error {
	for i, f := range p.Faults {
		field := fmt.Sprintf("faults[%d]", i)
		if err := fleet.CheckFault(f.FaultSpec); err != nil {
			return err
		}
		if f.Count > len(p.devices) {
			return invalid(field, "a fault cannot hit %d devices: the load has %d", f.Count, len(p.devices))
		}
		for _, device := range f.Devices {
			if !p.hasDevice(device) {
				return invalid(field, "a fault cannot hit %.80q, which is not one of the load's ready devices", device)
			}
		}
	}
	return nil
}

// checkApps checks that every target is installed on every device. It skips a device that does
// not answer, whose launches will fail during the run, but returns an error if no device answers.
func (p *plan) checkApps(ctx context.Context, fleet Fleet) error {
	timeout := checkTimeout
	if p.measured() {
		timeout = phoneCheckTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	unanswered, missing := make([]error, len(p.devices)), make([]error, len(p.devices))
	var group errgroup.Group
	group.SetLimit(checkConcurrency)
	for i, device := range p.devices {
		group.Go(func() error {
			packages, err := fleet.Packages(ctx, device)
			unanswered[i] = err
			if err == nil {
				missing[i] = p.findTargets(device, packages)
			}
			return nil
		})
	}
	_ = group.Wait() // the errors are in the slices
	if !slices.Contains(unanswered, nil) {
		return api.Errorf(api.CodeUnavailable, "no device lists its apps: %v", unanswered[0])
	}
	return cmp.Or(missing...)
}

func (p *plan) findTargets(device string, packages []link.Package) error {
	for i, t := range p.Mix {
		field := fmt.Sprintf("mix[%d].target", i)
		name, _, hasClass := strings.Cut(t.Target, "/")
		at := slices.IndexFunc(packages, func(p link.Package) bool { return p.Name == name })
		switch {
		case at < 0:
			return invalid(field, "%q is not installed on %s: install it with `lab install`, or narrow the devices", name, device)
		case !hasClass && len(packages[at].Icons) == 0 && !p.measured(): // a phone finds the launcher activity when it launches
			return invalid(field, "%s has no launcher activity: name one of its activities, as in %[1]s/.Class", name)
		}
	}
	return nil
}

func invalid(field, format string, args ...any) error {
	problem := api.Errorf(api.CodeInvalid, format, args...)
	problem.Field = field
	return problem
}
