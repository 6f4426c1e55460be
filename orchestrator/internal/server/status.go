package server

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/web"
)

func (s *Server) addStatusRoutes() {
	s.mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	s.mux.HandleFunc("GET /readyz", s.serveReady)
	s.mux.HandleFunc("GET /{$}", s.servePage)
	s.handlePublic("GET /metrics", s.Metrics)
	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(s.api.OpenAPI()) })
	s.handlePublic("GET /openapi.json", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		text, err := document()
		if err != nil {
			writeProblem(w, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(text) // a client that has gone needs no answer
	}))
	s.documentTextRoute("/healthz", "get-health", "Answers while the controller runs")
	s.documentTextRoute("/readyz", "get-readiness", "Answers with 503 while the runtime is lost")
	s.documentTextRoute("/metrics", "get-metrics", "Prometheus metrics. Off loopback it needs a token")

	handle(s, route{method: http.MethodGet, path: "/v1/lab", id: "get-lab", summary: "Describe the controller", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, _ *none) (api.Lab, error) {
			lab := s.Lab
			lab.RuntimeError, lab.Role = s.Fleet.RuntimeError(), actor.Role
			if actor.Role == api.RoleReadOnly {
				lab.ADBServer = "" // adb asks for no credential, and gives root
			}
			return lab, nil
		})
	handleAction(s, route{method: http.MethodDelete, path: "/v1/lab", id: "shut-down",
		summary: "Remove every fleet, and end the controller", role: api.RoleAdmin},
		func(ctx context.Context, _ fleet.Actor, _ *none) error { return s.Shutdown(ctx) })
}

// documentTextRoute adds a plain-text route, which huma does not serve, to the OpenAPI document.
func (s *Server) documentTextRoute(path, id, summary string) {
	s.api.OpenAPI().AddOperation(&huma.Operation{Method: http.MethodGet, Path: path, OperationID: id, Summary: summary,
		Responses: map[string]*huma.Response{"200": {
			Description: "OK", Content: map[string]*huma.MediaType{"text/plain": {Schema: &huma.Schema{Type: huma.TypeString}}},
		}},
	})
}

// servePage serves the web page. A browser that needs a token and has none gets the page too, with status 401, so that the user can sign in.
func (s *Server) servePage(w http.ResponseWriter, r *http.Request) {
	switch _, err := s.authenticate(r); {
	case err == nil || onLoopback(r):
		web.Write(w, http.StatusOK)
	case strings.Contains(r.Header.Get("Accept"), "text/html"):
		w.Header().Set("WWW-Authenticate", "Bearer")
		web.Write(w, http.StatusUnauthorized)
	default:
		writeProblem(w, err)
	}
}

func (s *Server) serveReady(w http.ResponseWriter, r *http.Request) {
	reason := s.Fleet.RuntimeError()
	if reason == "" {
		fmt.Fprintln(w, "ok")
		return
	}
	if !onLoopback(r) {
		reason = "the runtime is not available: /v1/lab says why"
	}
	writeProblem(w, api.Errorf(api.CodeUnavailable, "%s", reason))
}
