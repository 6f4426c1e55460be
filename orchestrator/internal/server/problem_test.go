package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func TestAHandlersErrorBecomesAProblem(t *testing.T) {
	s := newTestServer(t)
	var failure error
	handleAction(s.Server, route{method: http.MethodGet, path: "/fail", id: "fail", role: api.RoleReadOnly},
		func(context.Context, fleet.Actor, *none) error { return failure })
	for _, c := range []struct {
		err    error
		status int
		code   api.Code
		logged bool
	}{
		{api.Errorf(api.CodeLeased, "held"), http.StatusLocked, api.CodeLeased, false},
		{fmt.Errorf("wrapped: %w", api.Errorf(api.CodeConflict, "twice")), http.StatusConflict, api.CodeConflict, false},
		{context.Canceled, http.StatusServiceUnavailable, api.CodeUnavailable, false},
		{api.Errorf(api.CodeStorage, "full"), http.StatusInsufficientStorage, api.CodeStorage, true},
		{errors.New("a bug"), http.StatusInternalServerError, api.CodeInternal, true},
	} {
		failure = c.err
		s.log.Reset()
		wantProblem(t, s.do("GET /fail", ""), c.status, c.code)
		if logged := s.log.Len() > 0; logged != c.logged {
			t.Errorf("%v: the log has %q", c.err, s.log)
		}
	}
}

func TestBadRequestsNameTheField(t *testing.T) {
	s := newTestServer(t)
	for name, c := range map[string]struct{ line, body, field, words string }{
		"no body":              {"POST /v1/tokens", "", "", "body"},
		"not JSON":             {"POST /v1/tokens", "name=a", "", "invalid character"},
		"cut off":              {"POST /v1/tokens", `{"name":`, "", "unexpected end"},
		"the wrong shape":      {"POST /v1/tokens", `[]`, "", "expected object"},
		"a missing field":      {"POST /v1/tokens", `{"name":"a"}`, "", "role"},
		"an unknown field":     {"POST /v1/tokens", `{"name":"a","role":"user","colour":1}`, "colour", "unexpected property"},
		"the wrong type":       {"POST /v1/fleets", `{"fleets":[{"name":"a","count":"2"}]}`, "fleets[0].count", "expected"},
		"a fraction":           {"POST /v1/fleets", `{"fleets":[{"name":"a","count":1.5}]}`, "fleets[0].count", "expected integer"},
		"an unknown parameter": {"GET /v1/tokens?limt=1", "", "limt", "unknown query parameter"},
		"a limit of 0":         {"GET /v1/tokens?limit=0", "", "limit", ">= 1"},
		"a limit too high":     {fmt.Sprint("GET /v1/tokens?limit=", api.MaxPageSize+1), "", "limit", fmt.Sprint("<= ", api.MaxPageSize)},
		"a very long name":     {"POST /v1/tokens", `{"role":"user","name":"` + strings.Repeat("x", 1<<20) + `"}`, "", "not a token's name"},
		"a very long role":     {"POST /v1/tokens", `{"name":"a","role":"` + strings.Repeat("x", 1<<20) + `"}`, "", "unknown role"},
	} {
		t.Run(name, func(t *testing.T) {
			p := wantProblem(t, s.do(c.line, c.body), http.StatusBadRequest, api.CodeInvalid)
			if p.Field != c.field || !strings.Contains(p.Detail, c.words) || len(p.Detail) > 1000 {
				t.Errorf("got the field %q and %d bytes: %.200q; want %q and the words %q", p.Field, len(p.Detail), p.Detail, c.field, c.words)
			}
		})
	}
	wantProblem(t, s.do("POST /v1/tokens", strings.Repeat(" ", api.MaxBodyBytes+1)), http.StatusRequestEntityTooLarge, api.CodeTooLarge)
}

func TestAProblemThatQuotesAHugeRequestStaysSmall(t *testing.T) {
	s := newTestServer(t)
	huge := strings.Repeat("<", 1<<20)
	for line, body := range map[string]string{
		"POST /v1/devices/dev-1/keys": `{"key":"` + huge + `"}`,
		"POST /v1/tokens":             `{"name":"a","role":"user","` + huge + `":1}`,
	} {
		response := s.do(line, body)
		wantProblem(t, response, http.StatusBadRequest, api.CodeInvalid)
		if response.Body.Len() >= 1<<20 {
			t.Errorf("%s: the problem takes %d bytes, which the Go client does not read", line, response.Body.Len())
		}
	}
}

func TestABodyIsJSONWhateverItsTypeOrByteOrderMark(t *testing.T) {
	s := newTestServer(t)
	request := func(name string) string { return `{"name":"` + name + `","role":"user"}` }
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + request("utf16"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, body := range map[string]string{"plain": request("plain"), "marked": "\ufeff" + request("marked"), "utf16": string(wide)} {
		response := s.do("POST /v1/tokens", body, "Content-Type", "application/x-www-form-urlencoded")
		if token := decode[api.Token](t, response); token.Name != name || token.Secret == "" {
			t.Errorf("%s: got %d %s", name, response.Code, response.Body)
		}
	}
}
