package server

import (
	"context"
	"net/http"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// Identified is the input of a route to one lease, fault or load. It is exported because huma skips unexported embedded fields.
type Identified struct {
	ID string `path:"id" doc:"The id of the lease, fault or load."`
}

type renewal struct {
	Identified
	Body *api.RenewRequest
}

func (s *Server) addLeases() {
	handle(s, route{method: http.MethodGet, path: "/v1/leases", id: "list-leases", summary: "List the leases", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, in *Paging) (api.Page[api.Lease], error) {
			return page(*in, s.Fleet.Leases(actor), func(l api.Lease) string { return l.ID }, strings.Compare), nil
		})
	// Requests for leases have a limit of their own, so that those that wait cannot crowd out the release that would serve them.
	handle(s, route{method: http.MethodPost, path: "/v1/leases", id: "take-lease", summary: "Reserve devices, all or none", role: api.RoleUser,
		limiter: newLimiter("requests for leases", api.MaxLeaseWaiters)},
		func(ctx context.Context, actor fleet.Actor, in *body[api.LeaseRequest]) (api.Lease, error) {
			return s.Fleet.TakeLease(ctx, actor, in.Body)
		})
	handle(s, route{method: http.MethodGet, path: "/v1/leases/{id}", id: "get-lease", summary: "Get a lease", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, in *Identified) (api.Lease, error) {
			return s.Fleet.Lease(actor, in.ID)
		})
	handle(s, route{method: http.MethodPost, path: "/v1/leases/{id}/renewals", id: "renew-lease",
		summary: "Restart a lease's time", role: api.RoleUser},
		func(_ context.Context, actor fleet.Actor, in *renewal) (api.Lease, error) {
			var request api.RenewRequest
			if in.Body != nil {
				request = *in.Body
			}
			return s.Fleet.RenewLease(actor, in.ID, request)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/leases/{id}", id: "release-lease",
		summary: "End a lease, and reset its devices", role: api.RoleUser},
		func(_ context.Context, actor fleet.Actor, in *Identified) error {
			return s.Fleet.ReleaseLease(actor, in.ID)
		})
}
