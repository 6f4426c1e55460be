package server

import (
	"context"
	"net/http"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

type devicesQuery struct {
	Paging
	LabelFilter
	Devices []string `query:"device,explode" doc:"A device's name. Repeat it for several."`
	Fleet   string   `query:"fleet" doc:"Only the devices of this fleet."`
}

// namedBody is the input of a route that sends something to one device.
type namedBody[T any] struct {
	Named
	Body T
}

type logsQuery struct {
	Named
	Tail   int  `query:"tail" minimum:"0" doc:"Start with only this many of the newest entries. 0 is all."`
	Follow bool `query:"follow" doc:"Keep the stream open, and send new entries as they are logged."`
}

func (s *Server) addDeviceRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/devices", id: "list-devices",
		summary: "List the devices", role: api.RoleReadOnly}, s.listDevices)
	handle(s, route{method: http.MethodGet, path: "/v1/devices/{name}", id: "get-device", summary: "Get a device", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *Named) (api.Device, error) {
			devices, err := s.Fleet.Devices(fleet.Actor{}, api.Selection{Devices: []string{in.Name}})
			if err != nil {
				return api.Device{}, err
			}
			return devices[0], nil
		})
	handle(s, route{method: http.MethodPost, path: "/v1/devices/{name}/launches", id: "launch",
		summary: "Start an activity, and time it", role: api.RoleUser}, s.launch)
	handleAction(s, route{method: http.MethodPost, path: "/v1/devices/{name}/keys", id: "press-key",
		summary: "Press a key", role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *namedBody[api.KeyRequest]) error {
			code, err := convert.KeyCode(in.Body.Key)
			if err != nil {
				return err
			}
			return s.Fleet.PressKey(ctx, actor, in.Name, code)
		})
	s.addScreenRoutes()
	handleListing(s, "tasks", "List a device's back stacks, the front one first", fleet.Inspector.Tasks, convert.Task)
	handleListing(s, "processes", "List a device's processes", fleet.Inspector.Processes, convert.Process)
	handleListing(s, "packages", "List a device's apps", fleet.Inspector.Packages, convert.Package)
	handleStream(s, route{method: http.MethodGet, path: "/v1/devices/{name}/logs", id: "read-log",
		summary: "Read a device's log", role: api.RoleReadOnly},
		func(ctx context.Context, actor fleet.Actor, in *logsQuery, send func(...api.LogEntry) error) error {
			inspector, err := s.Fleet.Inspect(actor, in.Name)
			if err != nil {
				return err
			}
			return inspector.Logs(ctx, link.LogRequest{Tail: in.Tail, Follow: in.Follow}, func(entries []android.LogEntry) error {
				return send(convert.Each(entries, convert.LogEntry)...)
			})
		})
}

// handleListing adds a route that asks a device for a list.
func handleListing[From, To any](
	s *Server, what, summary string, list func(fleet.Inspector, context.Context) ([]From, error), toAPI func(From) To,
) {
	handle(s, route{method: http.MethodGet, path: "/v1/devices/{name}/" + what, id: "list-" + what, summary: summary, role: api.RoleReadOnly},
		func(ctx context.Context, actor fleet.Actor, in *Named) ([]To, error) {
			inspector, err := s.Fleet.Inspect(actor, in.Name)
			if err != nil {
				return nil, err
			}
			items, err := list(inspector, ctx)
			return convert.Each(items, toAPI), err
		})
}

func (s *Server) listDevices(_ context.Context, actor fleet.Actor, in *devicesQuery) (api.Page[api.Device], error) {
	labels, err := in.parse()
	if err != nil {
		return api.Page[api.Device]{}, err
	}
	devices, err := s.Fleet.Devices(actor, api.Selection{Devices: in.Devices, Fleet: in.Fleet, Labels: labels})
	return page(in.Paging, devices, func(d api.Device) string { return d.Name }, fleet.CompareNames), err
}

func (s *Server) launch(ctx context.Context, actor fleet.Actor, in *namedBody[api.LaunchRequest]) (api.Launch, error) {
	devices, err := s.Fleet.Devices(fleet.Actor{}, api.Selection{Devices: []string{in.Name}})
	if err != nil {
		return api.Launch{}, err
	}
	request, err := convert.LaunchRequestFor(devices[0], in.Body)
	if err != nil {
		return api.Launch{}, err
	}
	response, err := s.Fleet.Launch(ctx, actor, in.Name, request, nil)
	return convert.LaunchOn(devices[0], response), err
}
