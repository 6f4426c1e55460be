package orchestrator_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	cryptorand "crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/access"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func bearer(c *client.Client) []string { return []string{"Authorization", "Bearer " + c.Token()} }

// leastRole is the policy, stated apart from the routes that must follow it.
func leastRole(method, path string) api.Role {
	switch {
	case strings.HasPrefix(path, "/v1/tokens"), method != http.MethodGet && (strings.HasPrefix(path, "/v1/fleets") || path == "/v1/lab"),
		path == "/v1/attachments":
		return api.RoleAdmin
	case method == http.MethodGet:
		return api.RoleReadOnly
	}
	return api.RoleUser
}

func TestEveryRouteWithEveryRole(t *testing.T) {
	lab := controllertest.Start(t, 0)
	base := lab.Client.URL()
	var document struct {
		Paths map[string]map[string]struct{ Security []map[string][]api.Role }
	}
	check(t, json.Unmarshal([]byte(fetch(t, http.MethodGet, base+"/openapi.json", "").body), &document))
	for _, path := range []string{"/v1/fleets", "/v1/devices", "/v1/apps", "/v1/devices/{name}/launches", "/v1/leases",
		"/v1/devices/{name}/faults", "/v1/events", "/metrics"} {
		if document.Paths[path] == nil {
			t.Errorf("the document lacks %s", path)
		}
	}
	clients := map[api.Role]*client.Client{}
	for _, role := range []api.Role{api.RoleReadOnly, api.RoleUser, api.RoleAdmin} {
		clients[role] = lab.As(t, "a-"+string(role), role)
	}
	for path, operations := range document.Paths {
		for method, operation := range operations {
			method, url := strings.ToUpper(method), base+regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "x")
			name := method + " " + path
			if !strings.HasPrefix(path, "/v1/") {
				equal(t, name+" on loopback", fetch(t, method, url, "").status, http.StatusOK)
				continue
			}
			need := leastRole(method, path)
			equal(t, "the documented role of "+name, operation.Security, []map[string][]api.Role{{"token": {need}}})
			for _, credential := range []string{"", "Bearer", "Bearer lab_WRONG", "Basic " + lab.Client.Token()} {
				a := fetch(t, method, url, "{}", "Authorization", credential)
				equal(t, name+" with "+credential, a.problem(t).Code, api.CodeUnauthorized)
				equal(t, "its challenge", a.header.Get("WWW-Authenticate"), "Bearer")
			}
			for role, c := range clients {
				if name == "DELETE /v1/lab" && role == api.RoleAdmin {
					continue // it comes last
				}
				a := fetch(t, method, url, "{}", bearer(c)...)
				if a.status >= http.StatusBadRequest {
					_ = a.problem(t)
				}
				if forbidden := a.status == http.StatusForbidden; forbidden == access.Allows(role, need) || a.status == http.StatusUnauthorized ||
					a.status >= 500 {
					t.Errorf("%s as %s: %d %s", name, role, a.status, a.body)
				}
			}
		}
	}
	check(t, clients[api.RoleAdmin].Shutdown(t.Context()))
}

func TestOtherOriginsAndHosts(t *testing.T) {
	c := controllertest.Start(t, 0).Client
	status := func(method, path string, headers ...string) int {
		a := fetch(t, method, c.URL()+path, "", headers...)
		equal(t, "origins allowed", a.header.Get("Access-Control-Allow-Origin"), "")
		return a.status
	}
	for _, origin := range []string{"http://other.example", "http://127.0.0.1:1", "null"} {
		equal(t, "a request from "+origin, status(http.MethodDelete, "/v1/lab", append(bearer(c), "Origin", origin)...), http.StatusForbidden)
		equal(t, "its preflight", status(http.MethodOptions, "/v1/lab", "Origin", origin), http.StatusForbidden)
	}
	equal(t, "a request from the lab's own page", status(http.MethodGet, "/v1/lab", append(bearer(c), "Origin", c.URL())...), http.StatusOK)

	// The first is what a rebound name looks like, and the second a proxy on this host.
	for _, remote := range [][]string{{"Host", "rebound.example"}, {"X-Forwarded-For", "192.0.2.1"}} {
		for _, path := range []string{"/metrics", "/openapi.json", "/", "/v1/lab", "/nothing"} {
			equal(t, fmt.Sprint(path, remote), status(http.MethodGet, path, remote...), http.StatusUnauthorized)
		}
		equal(t, "metrics with a token", status(http.MethodGet, "/metrics", append(bearer(c), remote...)...), http.StatusOK)
		equal(t, "health", status(http.MethodGet, "/healthz", remote...), http.StatusOK)
	}
	equal(t, "metrics at localhost", status(http.MethodGet, "/metrics", "Host", "localhost:7420"), http.StatusOK)
}

// selfSigned writes a certificate for a name, and its key.
func selfSigned(t *testing.T, name string) (certFile, keyFile string) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), cryptorand.Reader))(t)
	template := &x509.Certificate{DNSNames: []string{name}, NotAfter: time.Now().Add(time.Hour)}
	write := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	return write("CERTIFICATE", must(x509.CreateCertificate(cryptorand.Reader, template, template, key.Public(), key))(t)),
		write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))(t))
}

func TestTLS(t *testing.T) {
	lab := controllertest.Start(t, 0, func(c *orchestrator.Config) { c.TLSCert, c.TLSKey = selfSigned(t, "lab.example") })
	found := must(client.Find(client.Config{Home: lab.Config.Home}))(t)
	if about := must(found.Lab(t.Context()))(t); !strings.HasPrefix(found.URL(), "https://") || about.Role != api.RoleAdmin {
		t.Errorf("%s is %+v", found.URL(), about)
	}
	other, _ := selfSigned(t, "lab.example")
	for _, trusted := range [][]byte{nil, must(os.ReadFile(other))(t)} {
		c := must(client.New(client.Config{URL: found.URL(), Token: found.Token(), Certificate: trusted}))(t)
		if _, err := c.Lab(t.Context()); err == nil || !strings.Contains(err.Error(), "LAB_CA_FILE") {
			t.Errorf("a client that does not trust the certificate got %v", err)
		}
	}
}
