package server

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func (s *Server) addTokenRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/tokens", id: "list-tokens", summary: "List the tokens", role: api.RoleAdmin},
		func(_ context.Context, _ fleet.Actor, in *Paging) (api.Page[api.Token], error) {
			return page(*in, s.Tokens.List(), func(t api.Token) string { return t.Name }, strings.Compare), nil
		})
	handle(s, route{method: http.MethodPost, path: "/v1/tokens", id: "create-token", summary: "Make a token", role: api.RoleAdmin},
		func(_ context.Context, _ fleet.Actor, in *body[api.TokenRequest]) (api.Token, error) {
			return s.Tokens.Create(in.Body)
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/tokens/{name}", id: "revoke-token",
		summary: "Revoke a token, and end its leases, loads, faults and requests", role: api.RoleAdmin},
		func(_ context.Context, _ fleet.Actor, in *Named) error {
			if err := s.Tokens.Revoke(in.Name); err != nil {
				return err
			}
			return s.endWorkOf(in.Name)
		})
}

// endWorkOf ends all that a revoked token still has in the lab.
func (s *Server) endWorkOf(token string) error {
	for _, run := range s.Loads.Runs() {
		if run.Owner() == token {
			run.Cancel()
		}
	}
	s.Fleet.EndFaultsOf(token)
	return errors.Join(s.Fleet.Dismiss(token), s.ADB.RemoveKeysOf(token))
}
