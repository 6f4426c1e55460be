package server

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func (s *Server) addAttachRoutes() {
	// The controller dials whatever address it is given, so only an admin may choose one.
	handle(s, route{method: http.MethodPost, path: "/v1/attachments", id: "attach-devices",
		summary: "Add devices of an adb server to a fleet", role: api.RoleAdmin, maxBody: api.MaxApplyBytes}, s.attach)
}

// attach applies the fleet as it is declared now, with the request's devices added.
func (s *Server) attach(ctx context.Context, _ fleet.Actor, in *body[api.AttachRequest]) (api.Plan, error) {
	s.attachMu.Lock()
	defer s.attachMu.Unlock()
	wanted := api.FleetSpec{Name: cmp.Or(in.Body.Name, api.DefaultAttachedFleet)}
	attach := in.Body.AttachSpec
	if present, err := s.Fleet.Fleet(wanted.Name); err == nil && present.Attach != nil {
		wanted, attach.Server = present.FleetSpec, cmp.Or(attach.Server, present.Attach.Server)
		if len(attach.Serials) > 0 {
			added := slices.DeleteFunc(attach.Serials, func(serial string) bool { return slices.Contains(present.Attach.Serials, serial) })
			attach.Serials = slices.Concat(present.Attach.Serials, added)
		}
	}
	wanted.Attach, wanted.Count = &attach, 0
	return s.Fleet.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{wanted}})
}
