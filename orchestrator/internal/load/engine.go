// Package load runs load tests: it paces launches over a fleet and keeps their figures
// in memory that does not grow with the run.
package load

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Fleet is the engine's access to devices, limited to those that the load's owner may use.
type Fleet interface {
	Select(api.Selection) ([]api.Device, error)
	// AllDevices returns the lab's devices, whoever holds them.
	AllDevices() []api.Device
	// Track has leases and scaling avoid a load's devices until untrack is called. It calls warn if they take some all the same.
	Track(load string, devices []string, warn func(message string)) (untrack func())
	Packages(ctx context.Context, device string) ([]link.Package, error)
	Prepare(ctx context.Context, device string, request link.LaunchRequest) error
	// Launch reports every failure in its response. Unless exemplar is nil, Launch calls it before
	// updating the metrics, to get the id of a trace for the metrics' exemplar, or "" for none.
	Launch(ctx context.Context, device string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string) link.LaunchResponse
	CheckFault(api.FaultSpec) error
	// InjectFault also returns a function that ends the fault early. If it returns an error, no part of the fault is in force.
	InjectFault(context.Context, api.FaultRequest) (fault api.Fault, end func(), err error)
}

// Engine holds a controller's loads. The zero value is ready to use.
type Engine struct {
	mu     sync.Mutex
	runs   []*Run
	closed bool
}

// Start checks a load against the fleet, and starts it. The load outlives ctx.
func (e *Engine) Start(ctx context.Context, fleet Fleet, owner Owner, spec api.LoadSpec) (*Run, error) {
	p, err := newPlan(ctx, fleet, spec)
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	running := slices.DeleteFunc(slices.Clone(e.runs), (*Run).ended)
	switch {
	case ctx.Err() != nil: // the client has gone, or its token was revoked
		return nil, ctx.Err()
	case e.closed:
		return nil, api.Errorf(api.CodeUnavailable, "the controller is shutting down")
	case len(running) >= api.MaxRunningLoads:
		return nil, api.Errorf(api.CodeBusy, "%d loads are running, which is the limit: wait for one, or cancel it", len(running))
	}
	run := newRun(strings.ToLower(rand.Text()[:8]), owner, fleet, p)
	for _, other := range running {
		if slices.ContainsFunc(p.devices, other.plan.hasDevice) {
			run.warnOfSharing(other)
			other.warnOfSharing(run)
		}
	}
	for len(e.runs)-len(running) >= api.MaxKeptLoads {
		oldest := slices.IndexFunc(e.runs, (*Run).ended)
		e.runs = slices.Delete(e.runs, oldest, oldest+1)
	}
	e.runs = append(e.runs, run)
	untrack := fleet.Track(run.id, p.devices, run.warnOfDevices)
	go func() {
		defer close(run.done)
		defer untrack()
		run.execute()
	}()
	return run, nil
}

// Find returns the load with that id.
func (e *Engine) Find(id string) (*Run, error) {
	for _, run := range e.Runs() {
		if run.id == id {
			return run, nil
		}
	}
	return nil, api.Errorf(api.CodeNotFound, "no load has the id %.40q: the controller keeps the last %d, until it stops", id, api.MaxKeptLoads)
}

// Runs lists the loads, newest first.
func (e *Engine) Runs() []*Run {
	e.mu.Lock()
	defer e.mu.Unlock()
	runs := slices.Clone(e.runs)
	slices.Reverse(runs)
	return runs
}

// Close cancels every load and waits for them.
func (e *Engine) Close() {
	e.mu.Lock()
	e.closed = true
	e.mu.Unlock()
	runs := e.Runs()
	for _, run := range runs {
		run.Cancel()
	}
	for _, run := range runs {
		<-run.Done()
	}
}
