package server

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// Named is the input of a route to one fleet, device or token. It is exported because huma skips unexported embedded fields.
type Named struct {
	Name string `path:"name" doc:"The name of the fleet, device or token."`
}

// LabelFilter is the part of a list's input that narrows it by label.
type LabelFilter struct {
	Labels []string `query:"label,explode" doc:"Only those with this label, written KEY=VALUE. Repeat it to require several."`
}

func (f LabelFilter) parse() (map[string]string, error) { return parsePairs("label filter", f.Labels) }

// parsePairs reads KEY=VALUE pairs. what names such a pair in errors.
func parsePairs(what string, pairs []string) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if other, twice := values[key]; !ok || key == "" || (twice && other != value) {
			return nil, api.Errorf(api.CodeInvalid, "%.200q is not a %s: write KEY=VALUE, with each key once", pair, what)
		}
		values[key] = value
	}
	return values, nil
}

type fleetsQuery struct {
	Paging
	LabelFilter
}

func (s *Server) addFleetRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/fleets", id: "list-fleets", summary: "List the fleets", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *fleetsQuery) (api.Page[api.Fleet], error) {
			labels, err := in.parse()
			fleets := slices.DeleteFunc(s.Fleet.Fleets(), func(f api.Fleet) bool { return !fleet.HasLabels(f.Labels, labels) })
			return page(in.Paging, fleets, func(f api.Fleet) string { return f.Name }, strings.Compare), err
		})
	handle(s, route{method: http.MethodPost, path: "/v1/fleets", id: "apply-fleets",
		summary: "Make fleets match their declarations", role: api.RoleAdmin, maxBody: api.MaxApplyBytes},
		func(ctx context.Context, _ fleet.Actor, in *body[api.ApplyRequest]) (api.Plan, error) {
			return s.Fleet.Apply(ctx, in.Body)
		})
	handle(s, route{method: http.MethodGet, path: "/v1/fleets/{name}", id: "get-fleet", summary: "Get a fleet", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *Named) (api.Fleet, error) { return s.Fleet.Fleet(in.Name) })
	handleAction(s, route{method: http.MethodDelete, path: "/v1/fleets/{name}", id: "remove-fleet",
		summary: "Remove a fleet, and wait until its devices are gone", role: api.RoleAdmin},
		func(ctx context.Context, _ fleet.Actor, in *Named) error { return s.Fleet.RemoveFleets(ctx, in.Name) })
}
