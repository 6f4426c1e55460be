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
	// leases maps each device to the lease that held it, or to "". Select fills it before the load starts.
	leases map[string]string
}

func newLoadFleet(manager *fleet.Manager, actor fleet.Actor) loadFleet {
	return loadFleet{Manager: manager, actor: actor, leases: map[string]string{}}
}

// actorOn confines the actor to the lease that held the device when the load started,
// so that the load does not touch the device once that lease has ended.
func (f loadFleet) actorOn(device string) fleet.Actor {
	actor := f.actor
	actor.Lease = f.leases[device]
	return actor
}

func (f loadFleet) Select(selection api.Selection) ([]api.Device, error) {
	devices, err := f.Manager.Select(f.actor, selection)
	for _, d := range devices {
		f.leases[d.Name] = d.Lease
	}
	return devices, err
}

func (f loadFleet) AllDevices() []api.Device {
	devices, _ := f.Devices(fleet.Actor{}, api.Selection{}) // an empty selection names nothing that could be missing
	return devices
}

func (f loadFleet) Track(load string, devices []string, warn func(message string)) (untrack func()) {
	return f.TrackLoad(fleet.Load{ID: load, Owner: f.actor.Name, Devices: devices, Warn: warn})
}

func (f loadFleet) Packages(ctx context.Context, device string) ([]link.Package, error) {
	inspector, err := f.Inspect(f.actor, device)
	if err != nil {
		return nil, err
	}
	return inspector.Packages(ctx)
}

func (f loadFleet) Prepare(ctx context.Context, device string, request link.LaunchRequest) error {
	return f.Manager.Prepare(ctx, f.actorOn(device), device, request)
}

func (f loadFleet) Launch(
	ctx context.Context, device string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string,
) link.LaunchResponse {
	response, err := f.Manager.Launch(ctx, f.actorOn(device), device, request, exemplar)
	if errors.Is(err, context.DeadlineExceeded) {
		err = api.Errorf(api.CodeUnavailable, "%s did not answer in time", device)
	}
	if err != nil {
		response.Launch = android.Launch{Result: android.LaunchResult(fleet.ResultOf(err)), Reason: err.Error()}
	}
	return response
}

func (f loadFleet) InjectFault(ctx context.Context, request api.FaultRequest) (api.Fault, func(), error) {
	for _, device := range request.Devices {
		if _, err := f.Manager.Select(f.actorOn(device), api.Selection{Devices: []string{device}}); err != nil {
			return api.Fault{}, nil, err
		}
	}
	fault, err := f.Manager.InjectFault(ctx, f.actor, request)
	return fault, func() { _ = f.EndFault(f.actor, fault.ID) }, err // the fault may have ended by itself
}
