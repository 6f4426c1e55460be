package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

func TestEachMethodSendsItsRequest(t *testing.T) {
	sent := make(chan string, 1)
	c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		sent <- strings.TrimSpace(r.Method + " " + strings.TrimSuffix(r.RequestURI, "?") + " " + string(body))
		fmt.Fprint(w, "null")
	})
	ctx, selection := t.Context(), api.Selection{Devices: []string{"d", "e"}, Fleet: "f", Labels: map[string]string{"os": "a&b"}}
	expect := func(err error, want string) {
		t.Helper()
		check(t, err)
		equal(t, "the request", <-sent, want)
	}
	expect(errorOf(c.Lab(ctx)), "GET /v1/lab")
	expect(c.Shutdown(ctx), "DELETE /v1/lab")
	expect(errorOf(c.Apply(ctx, api.ApplyRequest{DryRun: true})), `POST /v1/fleets {"fleets":null,"dry_run":true}`)
	expect(errorOf(c.Fleets(ctx)), "GET /v1/fleets")
	expect(errorOf(c.Fleet(ctx, "f")), "GET /v1/fleets/f")
	expect(c.RemoveFleet(ctx, "f"), "DELETE /v1/fleets/f")
	expect(errorOf(c.CreateToken(ctx, api.TokenRequest{Name: "n", Role: api.RoleUser})), `POST /v1/tokens {"name":"n","role":"user"}`)
	expect(errorOf(c.Tokens(ctx)), "GET /v1/tokens")
	expect(c.RevokeToken(ctx, "n"), "DELETE /v1/tokens/n")

	expect(errorOf(c.Devices(ctx, selection)), "GET /v1/devices?device=d&device=e&fleet=f&label=os%3Da%26b")
	expect(errorOf(c.Devices(ctx, api.Selection{})), "GET /v1/devices")
	expect(errorOf(c.Device(ctx, "d")), "GET /v1/devices/d")
	expect(errorOf(c.Launch(ctx, "d", api.LaunchRequest{Target: "p"})), `POST /v1/devices/d/launches {"target":"p"}`)
	expect(errorOf(c.Tasks(ctx, "d")), "GET /v1/devices/d/tasks")
	expect(errorOf(c.Processes(ctx, "d")), "GET /v1/devices/d/processes")
	expect(errorOf(c.Packages(ctx, "d")), "GET /v1/devices/d/packages")
	expect(c.PressKey(ctx, "d", "home"), `POST /v1/devices/d/keys {"key":"home"}`)
	expect(errorOf(c.ADBCommands(ctx, "d")), "GET /v1/devices/d/adb-commands")
	expect(errorOf(c.OpenADBPorts(ctx, api.ADBPortsRequest{PublicKey: "k"})), `POST /v1/adb-ports {"public_key":"k"}`)
	expect(errorOf(c.CloseADBPorts(ctx, api.Selection{Fleet: "f"})), `POST /v1/adb-ports/close {"fleet":"f"}`)

	options := client.UploadOptions{Package: "p", Placeholders: map[string]string{"a": "b"}, DryRun: true}
	expect(errorOf(c.UploadApp(ctx, strings.NewReader("file"), options)), "POST /v1/apps?dry_run=true&package=p&placeholder=a%3Db file")
	expect(errorOf(c.Apps(ctx)), "GET /v1/apps")
	expect(c.RemoveApp(ctx, "sha256:0"), "DELETE /v1/apps/sha256:0")
	expect(errorOf(c.Install(ctx, api.InstallRequest{AppRef: api.AppRef{Digest: "x"}})), `POST /v1/installs {"digest":"x"}`)
	expect(c.Uninstall(ctx, "d", "p"), "DELETE /v1/devices/d/packages/p")

	expect(errorOf(c.TakeLease(ctx, api.LeaseRequest{Count: 2})), `POST /v1/leases {"count":2}`)
	expect(errorOf(c.RenewLease(ctx, "l", api.RenewRequest{TTL: 5})), `POST /v1/leases/l/renewals {"ttl_ms":5}`)
	expect(errorOf(c.Leases(ctx)), "GET /v1/leases")
	expect(errorOf(c.Lease(ctx, "l")), "GET /v1/leases/l")
	expect(c.ReleaseLease(ctx, "l"), "DELETE /v1/leases/l")
	expect(errorOf(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultDrop}})), `POST /v1/faults {"kind":"drop"}`)
	expect(errorOf(c.Faults(ctx)), "GET /v1/faults")
	expect(c.EndFault(ctx, "f"), "DELETE /v1/faults/f")

	expect(errorOf(c.StartLoad(ctx, api.LoadSpec{})), `POST /v1/loads {"mix":null,"stages":null}`)
	expect(errorOf(c.Loads(ctx)), "GET /v1/loads")
	expect(errorOf(c.Load(ctx, "l")), "GET /v1/loads/l")
	expect(errorOf(c.CancelLoad(ctx, "l")), "POST /v1/loads/l/cancel {}")
	expect(errorOf(c.LoadTrace(ctx, "l", "t")), "GET /v1/loads/l/traces/t")

	// No name can reach another route.
	expect(c.RemoveFleet(ctx, "../lab"), "DELETE /v1/fleets/..%2Flab")
	expect(c.RemoveFleet(ctx, ".."), "DELETE /v1/fleets/%2E%2E")
	expect(c.RemoveFleet(ctx, "a?b#c é"), "DELETE /v1/fleets/a%3Fb%23c%20%C3%A9")
}

func TestTheTokenAndTheLeaseAreSent(t *testing.T) {
	c := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"version":%q}`, fmt.Sprint(r.Header["Authorization"], r.Header[api.LeaseHeader]))
	})
	for want, c := range map[string]*client.Client{"[Bearer secret] [L]": c.WithLease("L"), "[Bearer secret] []": c} {
		lab, err := c.Lab(t.Context())
		check(t, err)
		equal(t, "the headers", lab.Version, want)
	}
}

func TestAListGetsEveryPage(t *testing.T) {
	pages := map[string]string{
		"fleet=f":           `{"items":[{"name":"f-1"}],"next":"f-1"}`,
		"after=f-1&fleet=f": `{"items":[{"name":"f-2"}]}`,
	}
	c := clientOf(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, pages[r.URL.RawQuery]) })
	devices, err := c.Devices(t.Context(), api.Selection{Fleet: "f"})
	check(t, err)
	equal(t, "the devices", devices, []api.Device{{Name: "f-1"}, {Name: "f-2"}})
}

func TestErrors(t *testing.T) {
	_, err := answering(t, 423, `{"status":423,"code":"leased","detail":"held","field":"x"}`).Lab(t.Context())
	problem, _ := errors.AsType[*api.Problem](err)
	equal(t, "the problem", problem, &api.Problem{Status: 423, Code: api.CodeLeased, Detail: "held", Field: "x"})

	// Some other server answers at the URL.
	for _, other := range []*client.Client{
		answering(t, 502, "<html>Bad gateway</html>"), answering(t, 404, `{"error":"no"}`), answering(t, 200, "<html>Welcome</html>"),
	} {
		wantError(t, errorOf(other.Lab(t.Context())), "check LAB_URL")
	}

	cutOff := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, "{")
	})
	wantError(t, errorOf(cutOff.Lab(t.Context())), "the connection to the controller")

	stopped := httptest.NewServer(nil)
	stopped.Close()
	c, err := client.New(client.Config{URL: stopped.URL})
	check(t, err)
	if _, err := c.Lab(t.Context()); !errors.Is(err, client.ErrNoController) {
		t.Errorf("a controller that has stopped gave %v", err)
	}
}

func TestACanceledRequestReturnsTheContextsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	c := clientOf(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if _, err := c.Lab(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
