package client

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Lab describes the controller.
func (c *Client) Lab(ctx context.Context) (api.Lab, error) { return get[api.Lab](ctx, c, path("lab")) }

// Shutdown removes every fleet, and then stops the controller.
func (c *Client) Shutdown(ctx context.Context) error { return c.delete(ctx, path("lab")) }

// Apply makes fleets match their specs. It returns once the specs are stored, which may
// include building the image. [Client.WaitReady] waits for the devices.
func (c *Client) Apply(ctx context.Context, request api.ApplyRequest) (api.Plan, error) {
	return post[api.Plan](ctx, c, path("fleets"), request)
}

// Fleets lists the fleets.
func (c *Client) Fleets(ctx context.Context) ([]api.Fleet, error) {
	return list[api.Fleet](ctx, c, path("fleets"), nil)
}

// Fleet gets one fleet.
func (c *Client) Fleet(ctx context.Context, name string) (api.Fleet, error) {
	return get[api.Fleet](ctx, c, path("fleets", name))
}

// RemoveFleet removes a fleet, and returns once its devices are gone.
func (c *Client) RemoveFleet(ctx context.Context, name string) error {
	return c.delete(ctx, path("fleets", name))
}

// CreateToken makes a token, and is the only call that returns its secret.
func (c *Client) CreateToken(ctx context.Context, request api.TokenRequest) (api.Token, error) {
	return post[api.Token](ctx, c, path("tokens"), request)
}

// Tokens lists the tokens.
func (c *Client) Tokens(ctx context.Context) ([]api.Token, error) {
	return list[api.Token](ctx, c, path("tokens"), nil)
}

// RevokeToken removes a token, and ends its leases.
func (c *Client) RevokeToken(ctx context.Context, name string) error {
	return c.delete(ctx, path("tokens", name))
}
