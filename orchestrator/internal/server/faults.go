package server

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

type deviceFaultsQuery struct {
	Named
	Paging
}

func faultID(f api.Fault) string { return f.ID }

func (s *Server) addFaultRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/faults", id: "list-faults",
		summary: "List the faults in force", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *Paging) (api.Page[api.Fault], error) {
			return page(*in, s.Fleet.Faults(), faultID, strings.Compare), nil
		})
	handle(s, route{method: http.MethodPost, path: "/v1/faults", id: "inject-fault",
		summary: "Put a fault on a selection of devices", role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *body[api.FaultRequest]) (api.Fault, error) {
			return s.Fleet.InjectFault(ctx, actor, in.Body)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/faults/{id}", id: "end-fault",
		summary: "End a fault before its time", role: api.RoleUser},
		func(_ context.Context, actor fleet.Actor, in *IDPath) error {
			return s.Fleet.EndFault(actor, in.ID)
		})
	handle(s, route{method: http.MethodGet, path: "/v1/devices/{name}/faults", id: "list-device-faults",
		summary: "List the faults in force on a device", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *deviceFaultsQuery) (api.Page[api.Fault], error) {
			_, err := s.Fleet.Devices(fleet.Actor{}, api.Selection{Devices: []string{in.Name}})
			faults := slices.DeleteFunc(s.Fleet.Faults(), func(f api.Fault) bool { return !slices.Contains(f.Devices, in.Name) })
			return page(in.Paging, faults, faultID, strings.Compare), err
		})
	handle(s, route{method: http.MethodPost, path: "/v1/devices/{name}/faults", id: "inject-device-fault",
		summary: "Put a fault on a device", role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *namedBody[api.FaultSpec]) (api.Fault, error) {
			return s.Fleet.InjectFault(ctx, actor, api.FaultRequest{FaultSpec: in.Body, Selection: api.Selection{Devices: []string{in.Name}}})
		})
}
