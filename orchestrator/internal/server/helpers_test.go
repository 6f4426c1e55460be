package server

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/access"
	"github.com/zygotelab/zygotelab/orchestrator/internal/audit"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

const adminSecret = "admin-secret"

// testServer is a Server with tokens and no fleet. It serves what needs no device, and routes that a test adds.
type testServer struct {
	*Server
	t   *testing.T
	log *strings.Builder
}

func newTestServer(t *testing.T) testServer {
	t.Helper()
	state, err := store.Open(filepath.Join(t.TempDir(), "state.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = state.Close() })
	tokens, err := access.Open(state, adminSecret)
	if err != nil {
		t.Fatal(err)
	}
	auditLog, err := audit.Open(filepath.Join(t.TempDir(), "audit.log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = auditLog.Close() })
	log := new(strings.Builder)
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "lab_devices 0") })
	return testServer{New(Config{Tokens: tokens, Audit: auditLog, Metrics: metrics, Logger: slog.New(slog.NewTextHandler(log, nil))}), t, log}
}

// newToken creates a token that is named after its role, and returns its secret.
func (s testServer) newToken(role api.Role) string {
	s.t.Helper()
	token, err := s.Tokens.Create(api.TokenRequest{Name: "a-" + string(role), Role: role})
	if err != nil {
		s.t.Fatal(err)
	}
	return token.Secret
}

// do serves a request such as "GET /v1/lab", from loopback and with the admin's token.
// headers holds names and values in turn, and overrides those defaults.
func (s testServer) do(line, body string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(line, " ")
	request := httptest.NewRequestWithContext(s.t.Context(), method, target, strings.NewReader(body))
	request.RemoteAddr, request.Host = "127.0.0.1:50000", "localhost:7420"
	request.Header.Set("Authorization", "Bearer "+adminSecret)
	for pair := range slices.Chunk(headers, 2) {
		switch pair[0] {
		case "Host":
			request.Host = pair[1]
		case "RemoteAddr":
			request.RemoteAddr = pair[1]
		default:
			request.Header.Set(pair[0], pair[1])
		}
	}
	response := httptest.NewRecorder()
	s.ServeHTTP(response, request)
	return response
}

func decode[T any](t *testing.T, response *httptest.ResponseRecorder) (value T) {
	t.Helper()
	if err := json.Unmarshal(response.Body.Bytes(), &value); err != nil {
		t.Fatalf("%v in the answer %d %q", err, response.Code, response.Body)
	}
	return value
}

// wantProblem checks that a response is a well-formed problem with this status and code, and returns the problem.
func wantProblem(t *testing.T, response *httptest.ResponseRecorder, status int, code api.Code) api.Problem {
	t.Helper()
	p := decode[api.Problem](t, response)
	if response.Code != status || p.Status != status || p.Code != code || p.Title != http.StatusText(status) || p.Detail == "" ||
		response.Header().Get("Content-Type") != problemType {
		t.Errorf("got %d %s %.300v, want a problem with %d and %s", response.Code, response.Header().Get("Content-Type"), p, status, code)
	}
	return p
}

// described is a part of the OpenAPI document that may have a description: a schema or a parameter.
type described struct {
	Name, Description string
	Properties        map[string]described
	Items, Schema     *described
}

type mediaTypes map[string]described

type documentedOperation struct {
	OperationID, Summary string
	Parameters           []described
	Security             []map[string][]string
	RequestBody          struct{ Content mediaTypes }
	Responses            map[string]struct {
		Content mediaTypes
	}
}

type openAPIDocument struct {
	Paths      map[string]map[string]documentedOperation
	Components struct{ Schemas map[string]described }
}

// operations returns the document's operations, by method and path: "GET /v1/lab".
func (d openAPIDocument) operations() map[string]documentedOperation {
	all := map[string]documentedOperation{}
	for path, methods := range d.Paths {
		for method, operation := range methods {
			all[strings.ToUpper(method)+" "+path] = operation
		}
	}
	return all
}
