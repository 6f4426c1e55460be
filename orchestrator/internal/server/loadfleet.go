package server

import (
	"context"
	"errors"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// loadFleet implements load.Fleet. It makes every call as the actor who started the load.
type loadFleet struct {
	*fleet.Manager
	actor fleet.Actor
}

func (f loadFleet) Runtime() string { return f.RuntimeName() }

func (f loadFleet) Select(selection api.Selection) ([]api.Device, error) {
	return f.Manager.Select(f.actor, selection)
}

func (f loadFleet) Packages(ctx context.Context, device string) ([]link.Package, error) {
	inspector, err := f.Inspect(f.actor, device)
	if err != nil {
		return nil, err
	}
	return inspector.Packages(ctx)
}

func (f loadFleet) Prepare(ctx context.Context, device string, request link.LaunchRequest) error {
	return f.Manager.Prepare(ctx, f.actor, device, request)
}

func (f loadFleet) Launch(
	ctx context.Context, device string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string,
) link.LaunchResponse {
	response, err := f.Manager.Launch(ctx, f.actor, device, request, exemplar)
	if errors.Is(err, context.DeadlineExceeded) {
		err = api.Errorf(api.CodeUnavailable, "%s did not answer in time", device)
	}
	if err != nil {
		response.Launch = android.Launch{Result: android.LaunchResult(fleet.ResultOf(err)), Reason: err.Error()}
	}
	return response
}

func (f loadFleet) InjectFault(ctx context.Context, request api.FaultRequest) (api.Fault, func(), error) {
	fault, err := f.Manager.InjectFault(ctx, f.actor, request)
	return fault, func() { _ = f.EndFault(f.actor, fault.ID) }, err // the fault may have ended by itself
}
