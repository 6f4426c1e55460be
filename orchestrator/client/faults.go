package client

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// InjectFault applies a fault to the devices of a selection, and returns once the fault has taken effect.
func (c *Client) InjectFault(ctx context.Context, request api.FaultRequest) (api.Fault, error) {
	return post[api.Fault](ctx, c, path("faults"), request)
}

// Faults lists the active faults.
func (c *Client) Faults(ctx context.Context) ([]api.Fault, error) {
	return list[api.Fault](ctx, c, path("faults"), nil)
}

// EndFault ends a fault early.
func (c *Client) EndFault(ctx context.Context, id string) error {
	return c.delete(ctx, path("faults", id))
}
