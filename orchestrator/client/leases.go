package client

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// TakeLease reserves devices for this client's token.
func (c *Client) TakeLease(ctx context.Context, request api.LeaseRequest) (api.Lease, error) {
	return post[api.Lease](ctx, c, path("leases"), request)
}

// RenewLease restarts a lease's time to live.
func (c *Client) RenewLease(ctx context.Context, id string, request api.RenewRequest) (api.Lease, error) {
	return post[api.Lease](ctx, c, path("leases", id, "renewals"), request)
}

// ReleaseLease ends a lease. Its devices are reset before anyone else gets them.
func (c *Client) ReleaseLease(ctx context.Context, id string) error {
	return c.delete(ctx, path("leases", id))
}

// Lease gets one lease.
func (c *Client) Lease(ctx context.Context, id string) (api.Lease, error) {
	return get[api.Lease](ctx, c, path("leases", id))
}

// Leases lists the leases.
func (c *Client) Leases(ctx context.Context) ([]api.Lease, error) {
	return list[api.Lease](ctx, c, path("leases"), nil)
}
