package orchestrator_test

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestBadRequests(t *testing.T) {
	c := controllertest.Start(t, 0).Client
	for _, bad := range []struct {
		request, body string
		status        int
		words, field  string
	}{
		{"POST /v1/fleets", `{"fleets":[`, 400, "JSON", ""},
		{"POST /v1/fleets", ``, 400, "body", ""},
		{"POST /v1/fleets", `{"fleets":[{"name":"a","count":"2"}]}`, 400, "integer", "fleets[0].count"},
		{"POST /v1/fleets", `{"fleets":[{"name":"a","count":1,"lables":{}}]}`, 400, "unexpected", "fleets[0].lables"},
		{"POST /v1/fleets", `{"fleets":[{"name":"a","count":1},{"name":"../b","count":1}]}`, 400, "ASCII letters", "fleets[1].name"},
		{"POST /v1/fleets", `{"fleets":[{"name":"a","count":6000},{"name":"b","count":6000}]}`, 400, "a lab holds 10000", ""},
		{"POST /v1/fleets", `{"fleets":[{"name":"a","count":1,"apps":[{"digest":"../../token"}]}]}`, 400, "no stored app", "fleets[0].apps[0]"},
		{"POST /v1/fleets", strings.Repeat("[", 100_000), 400, "depth", ""},
		{"POST /v1/leases", strings.Repeat(" ", api.MaxBodyBytes+1), 413, "4 MiB", ""},
		{"POST /v1/leases", `{"ttl_ms":1e300}`, 400, "out of range", "ttl_ms"},
		{"POST /v1/tokens", `{"name":"x","role":"root"}`, 400, "unknown role", ""},
		{"POST /v1/apps", ``, 400, "empty", ""},
		{"GET /v1/devices?limit=1001", ``, 400, "1000", "limit"},
		{"GET /v1/devices?label=os", ``, 400, "KEY=VALUE", ""},
		{"GET /v1/devices?lable=os", ``, 400, "lable", "lable"},
		{"GET /v1/devices?fleet=none", ``, 404, "no fleet", ""},
		{"GET /v2", ``, 404, "/openapi.json", ""},
		{"PUT /v1/fleets", ``, 405, "GET, POST", ""},
		{"DELETE /v1/tokens/admin", ``, 409, "cannot be revoked", ""},
	} {
		method, path, _ := strings.Cut(bad.request, " ")
		p := fetch(t, method, c.URL()+path, bad.body, bearer(c)...).problem(t)
		if p.Status != bad.status || !strings.Contains(p.Detail, bad.words) || p.Field != bad.field {
			t.Errorf("%s %.60s: got %#v; want %d, the words %q and the field %q", bad.request, bad.body, *p, bad.status, bad.words, bad.field)
		}
	}
	equal(t, "fleets", len(must(c.Fleets(t.Context()))(t)), 0)

	// curl -d calls its body a form, and some editors start a file with a byte order mark.
	a := fetch(t, http.MethodPost, c.URL()+"/v1/tokens", "\ufeff"+`{"name":"x","role":"user"}`, append(bearer(c), "Content-Type", "application/x-www-form-urlencoded")...)
	equal(t, a.body, a.status, http.StatusOK)

	// An upload that is too large is refused before any of it is sent.
	conn := must(net.Dial("tcp", strings.TrimPrefix(c.URL(), "http://")))(t)
	defer conn.Close()
	fmt.Fprintf(conn, "POST /v1/apps HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n", c.Token(),
		api.MaxUploadBytes+1)
	equal(t, "a huge upload", must(bufio.NewReader(conn).ReadString('\n'))(t), "HTTP/1.1 413 Request Entity Too Large\r\n")
}

func TestOverload(t *testing.T) {
	lab := controllertest.Start(t, 1)
	c, ctx := lab.Client, controllertest.Context(t)
	const excess = 30
	// A frozen device finishes nothing, so that any rate is too high for it.
	freeze := must(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultFreeze, Duration: 3600e3}}))(t)
	outcomes := make(chan error)
	for range api.MaxLaunchesPerDevice + excess {
		go func() { outcomes <- errorOf(c.Launch(ctx, "dev-1", api.LaunchRequest{Target: sample, Mode: api.Hot})) }()
	}
	for range excess {
		expectRefusal(t, <-outcomes, api.CodeBusy, "launches under way")
	}
	equal(t, "refusals counted", metric(t, c.URL(), "lab_launches_total", `result="refused"`), excess)

	// Calls with no bound of their own fill the server's.
	flood, relent := context.WithCancel(ctx)
	defer relent()
	overflow := make(chan error, api.MaxRequests)
	for range api.MaxRequests {
		go func() { overflow <- errorOf(c.Processes(flood, "dev-1")) }()
	}
	for range api.MaxLaunchesPerDevice {
		expectRefusal(t, <-overflow, api.CodeBusy, "requests are under way")
	}
	for _, path := range []string{"/healthz", "/metrics"} {
		equal(t, path, fetch(t, http.MethodGet, c.URL()+path, "").status, http.StatusOK)
	}
	relent()
	eventually(t, "there is room for a request", func() bool { return c.EndFault(ctx, freeze.ID) == nil })
	for range api.MaxLaunchesPerDevice {
		if err := <-outcomes; err != nil {
			t.Errorf("a launch that was accepted: %v", err)
		}
	}
	eventually(t, "the device has caught up", func() bool { return errorOf(c.Processes(ctx, "dev-1")) == nil })
	launch(t, c, "dev-1", sample, api.Cold)
	equal(t, "replacements", must(c.Device(ctx, "dev-1"))(t).Replacements, 0)
}
