package server

import (
	"context"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// roleFor states the rule that the routes follow, apart from their declarations.
func roleFor(line string) api.Role {
	method, path, _ := strings.Cut(line, " ")
	changesLab := method != http.MethodGet && (path == "/v1/lab" || path == "/v1/attachments" || strings.HasPrefix(path, "/v1/fleets"))
	switch {
	case changesLab || strings.HasPrefix(path, "/v1/tokens"):
		return api.RoleAdmin
	case method == http.MethodGet:
		return api.RoleReadOnly
	}
	return api.RoleUser
}

// The server has no fleet, so a request that got past the check would panic.
func TestEveryRouteRefusesLowerRoles(t *testing.T) {
	s := newTestServer(t)
	readOnly, user := s.newToken(api.RoleReadOnly), s.newToken(api.RoleUser)
	lower := map[api.Role][]string{api.RoleUser: {readOnly}, api.RoleAdmin: {readOnly, user}}
	for line, operation := range decode[openAPIDocument](t, s.do("GET /openapi.json", "")).operations() {
		if !strings.Contains(line, " /v1/") {
			continue
		}
		t.Run(operation.OperationID, func(t *testing.T) {
			role, request := roleFor(line), regexp.MustCompile(`\{\w+\}`).ReplaceAllString(line, "x")
			if documented := operation.Security[0][bearerScheme]; !slices.Equal(documented, []string{string(role)}) {
				t.Errorf("the document asks for %v, want %s", documented, role)
			}
			for _, header := range []string{"", "Bearer ", "Bearer wrong", "Basic " + adminSecret, adminSecret} {
				response := s.do(request, "", "Authorization", header)
				wantProblem(t, response, http.StatusUnauthorized, api.CodeUnauthorized)
				if response.Header().Get("WWW-Authenticate") != "Bearer" {
					t.Errorf("the refusal of %q names no scheme", header)
				}
			}
			for _, secret := range lower[role] {
				wantProblem(t, s.do(request, "", "Authorization", "Bearer "+secret), http.StatusForbidden, api.CodeForbidden)
			}
		})
	}
}

func TestAHandlerLearnsWhoAsks(t *testing.T) {
	s := newTestServer(t)
	var got fleet.Actor
	handleAction(s.Server, route{method: http.MethodGet, path: "/who", id: "who", role: api.RoleReadOnly},
		func(_ context.Context, actor fleet.Actor, _ *none) error {
			got = actor
			return nil
		})
	response := s.do("GET /who", "", "Authorization", "bearer  "+s.newToken(api.RoleUser), api.LeaseHeader, "L")
	if want := (fleet.Actor{Name: "a-user", Role: api.RoleUser, Lease: "L"}); response.Code != http.StatusNoContent || got != want {
		t.Errorf("got %d and %+v, want %+v", response.Code, got, want)
	}
}

func TestOnlyLoopbackNeedsNoToken(t *testing.T) {
	s := newTestServer(t)
	for name, c := range map[string]struct {
		headers []string
		public  bool
	}{
		"loopback":            {nil, true},
		"IPv6 loopback":       {[]string{"RemoteAddr", "[::1]:1", "Host", "[::1]"}, true},
		"another machine":     {[]string{"RemoteAddr", "192.0.2.1:1"}, false},
		"another name":        {[]string{"Host", "lab.example"}, false},
		"through a proxy":     {[]string{"X-Forwarded-For", "192.0.2.1"}, false},
		"through a new proxy": {[]string{"Forwarded", "for=192.0.2.1"}, false},
	} {
		for path, withToken := range map[string]int{"/": 200, "/metrics": 200, "/openapi.json": 200, "/nowhere": 404, "/healthz": 200} {
			without := withToken
			if !c.public && path != "/healthz" {
				without = http.StatusUnauthorized
			}
			got := [2]int{s.do("GET "+path, "", c.headers...).Code, s.do("GET "+path, "", append(c.headers, "Authorization", "")...).Code}
			if got != [2]int{withToken, without} {
				t.Errorf("%s, %s: got %v with a token and without, want %d and %d", name, path, got, withToken, without)
			}
		}
	}
	signIn := s.do("GET /", "", "Host", "lab.example", "Authorization", "", "Accept", "text/html")
	if signIn.Code != http.StatusUnauthorized || !strings.Contains(signIn.Body.String(), `id="sign-in"`) {
		t.Errorf("a browser without a token got %d and no form", signIn.Code)
	}
}

func TestPagesOfOtherOriginsAreRefused(t *testing.T) {
	s := newTestServer(t)
	for origin, want := range map[string]int{
		"http://localhost:7420": 200, "http://LOCALHOST:7420": 200, "http://localhost:8080": 403, "https://other.example": 403, "null": 403,
	} {
		if got := s.do("GET /v1/tokens", "", "Origin", origin).Code; got != want {
			t.Errorf("%s got %d, want %d", origin, got, want)
		}
	}
	if got := s.do("GET /v1/tokens", "", "Origin", "https://proxy.example", "Sec-Fetch-Site", "same-origin").Code; got != http.StatusOK {
		t.Errorf("the lab's own page behind a proxy got %d", got)
	}
}

func TestRequestsWithoutARoute(t *testing.T) {
	s := newTestServer(t)
	wantProblem(t, s.do("GET /v1/nothing", ""), http.StatusNotFound, api.CodeNotFound)
	response := s.do("PUT /v1/tokens", "")
	wantProblem(t, response, http.StatusMethodNotAllowed, api.CodeInvalid)
	if allowed := response.Header().Get("Allow"); allowed != "GET, POST" {
		t.Errorf("Allow is %q", allowed)
	}
}

func TestALimitRefusesAndARevocationCancels(t *testing.T) {
	s := newTestServer(t)
	started := make(chan struct{}, 1)
	handleAction(s.Server, route{method: http.MethodGet, path: "/slow", id: "slow", role: api.RoleUser, limiter: newLimiter("naps", 1)},
		func(ctx context.Context, actor fleet.Actor, _ *none) error {
			if actor.Role == api.RoleAdmin {
				return nil
			}
			started <- struct{}{}
			<-ctx.Done()
			return ctx.Err()
		})
	secret, ended := s.newToken(api.RoleUser), make(chan int)
	go func() { ended <- s.do("GET /slow", "", "Authorization", "Bearer "+secret).Code }()
	<-started

	refused := s.do("GET /slow", "")
	if p := wantProblem(t, refused, http.StatusTooManyRequests, api.CodeBusy); !strings.Contains(p.Detail, "1 naps") ||
		refused.Header().Get("Retry-After") == "" {
		t.Errorf("the refusal is %q, with the headers %v", p.Detail, refused.Header())
	}
	if got := s.do("GET /v1/tokens", "").Code; got != http.StatusOK {
		t.Errorf("a route with another limit got %d", got)
	}

	if err := s.Tokens.Revoke("a-user"); err != nil {
		t.Fatal(err)
	}
	if got := <-ended; got != http.StatusServiceUnavailable {
		t.Errorf("the revoked token's request ended with %d", got)
	}
	if got := s.do("GET /slow", "").Code; got != http.StatusNoContent {
		t.Errorf("after the first request had ended, the next got %d", got)
	}
}
