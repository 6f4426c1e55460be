package server

import (
	"cmp"
	"context"
	"net/http"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

type eventsQuery struct {
	After       string `query:"after" doc:"Resume after the event with this id. If the id is absent or too old, a snapshot comes first."`
	LastEventID string `header:"Last-Event-ID" doc:"The same as the after parameter, which it overrides. An EventSource sends this header."`
}

func (s *Server) addEventRoutes() {
	handleStream(s, route{method: http.MethodGet, path: "/v1/events", id: "follow-events",
		summary: "Follow what happens in the lab", role: api.RoleReadOnly},
		func(ctx context.Context, _ fleet.Actor, in *eventsQuery, send func(...api.Event) error) error {
			for last := cmp.Or(in.LastEventID, in.After); ctx.Err() == nil; {
				batch, more := s.Fleet.Events(last)
				if err := send(batch...); err != nil {
					return err
				}
				if len(batch) > 0 {
					last = batch[len(batch)-1].ID
					continue
				}
				select {
				case <-more:
				case <-ctx.Done():
				}
			}
			return ctx.Err()
		})
}
