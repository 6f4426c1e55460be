package client

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Attach adds devices of an adb server to a fleet. It returns once the fleet is stored. [Client.WaitPresent] waits for the devices.
func (c *Client) Attach(ctx context.Context, request api.AttachRequest) (api.Plan, error) {
	return post[api.Plan](ctx, c, path("attachments"), request)
}

// WaitPresent is [Client.WaitReady], but does not wait for attached devices that are unplugged, unauthorized or offline.
func (c *Client) WaitPresent(ctx context.Context, progress func(Progress), fleets ...string) error {
	return c.wait(ctx, progress, readinessTracker{fleets: fleets, skipsAbsent: true})
}

func isAbsent(device api.Device) bool {
	return device.Runtime == api.RuntimeADB &&
		(device.State == api.StateUnplugged || device.State == api.StateUnauthorized || device.State == api.StateOffline)
}
