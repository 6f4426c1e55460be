package server

import (
	"context"
	"net/http"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// IDPath is the input of a route to one lease, fault or load. It is exported because huma skips unexported embedded fields.
type IDPath struct {
	ID string `path:"id" doc:"The id of the lease, fault or load."`
}

type renewal struct {
	IDPath
	Body *api.RenewRequest
}

func (s *Server) addLeaseRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/leases", id: "list-leases", summary: "List the leases", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, in *Paging) (api.Page[api.Lease], error) {
			return page(*in, s.Fleet.Leases(actor), func(l api.Lease) string { return l.ID }, strings.Compare), nil
		})
	// Lease requests have a separate concurrency limit, so that requests that wait for devices cannot block a release.
	handle(s, route{method: http.MethodPost, path: "/v1/leases", id: "take-lease", summary: "Reserve devices, all or none", role: api.RoleUser,
		limiter: newLimiter("requests for leases", api.MaxLeaseWaiters)},
		func(ctx context.Context, actor fleet.Actor, in *body[api.LeaseRequest]) (api.Lease, error) {
			return s.Fleet.TakeLease(ctx, actor, in.Body)
		})
	handle(s, route{method: http.MethodGet, path: "/v1/leases/{id}", id: "get-lease", summary: "Get a lease", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, in *IDPath) (api.Lease, error) {
			return s.Fleet.Lease(actor, in.ID)
		})
	handle(s, route{method: http.MethodPost, path: "/v1/leases/{id}/renewals", id: "renew-lease",
		summary: "Renew a lease", role: api.RoleUser},
		func(_ context.Context, actor fleet.Actor, in *renewal) (api.Lease, error) {
			var request api.RenewRequest
			if in.Body != nil {
				request = *in.Body
			}
			return s.Fleet.RenewLease(actor, in.ID, request)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/leases/{id}", id: "release-lease",
		summary: "End a lease, and reset its devices", role: api.RoleUser},
		func(_ context.Context, actor fleet.Actor, in *IDPath) error {
			return s.Fleet.ReleaseLease(actor, in.ID)
		})
}
