package server

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// authenticate returns the token that a request carries. Only the header counts: a browser adds no such thing by itself.
func (s *Server) authenticate(r *http.Request) (api.Token, error) {
	secret := secretOf(r)
	if secret == "" {
		return api.Token{}, api.Errorf(api.CodeUnauthorized, "this needs a token: send `Authorization: Bearer TOKEN`, with the one that `lab env` prints")
	}
	token, known := s.Tokens.Identify(secret)
	if !known {
		return token, api.Errorf(api.CodeUnauthorized, "the token is not one of this lab's, or was revoked: check LAB_TOKEN")
	}
	return token, nil
}

func secretOf(r *http.Request) string {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(secret)
}

// checkOrigin refuses what a page of another origin has a browser send.
func (s *Server) checkOrigin(r *http.Request) error {
	origin := r.Header.Get("Origin")
	if origin == "" || r.Header.Get("Sec-Fetch-Site") == "same-origin" {
		return nil
	}
	if u, err := url.Parse(origin); err == nil && strings.EqualFold(u.Host, r.Host) {
		return nil
	}
	return api.Errorf(api.CodeForbidden, "a page from %.200q may not use this lab: open the lab's own page instead", origin)
}

// onLoopback reports that a request came from this machine and was meant for it. A page whose
// name was rebound to 127.0.0.1 still sends that name, and so is treated as any remote client.
func onLoopback(r *http.Request) bool {
	return isLoopback(r.RemoteAddr) && isLoopback(r.Host) && r.Header.Get("Forwarded") == "" && r.Header.Get("X-Forwarded-For") == ""
}

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && ip.Unmap().IsLoopback())
}

// unrouted explains a request that no route takes.
func (s *Server) unrouted(w http.ResponseWriter, r *http.Request) error {
	if _, err := s.authenticate(r); err != nil && !onLoopback(r) {
		return err
	}
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
		if _, pattern := s.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != "" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return api.Errorf(api.CodeNotFound, "there is no route %.200q: /openapi.json lists them", r.URL.Path)
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return withStatus(http.StatusMethodNotAllowed, api.Errorf(api.CodeInvalid, "%.200q takes only %s", r.URL.Path, w.Header().Get("Allow")))
}

// slots bounds how many of something run at once. Past the bound it refuses, and queues nothing.
type slots struct {
	what  string
	taken chan struct{}
}

func newSlots(what string, limit int) slots { return slots{what, make(chan struct{}, limit)} }

func (s slots) take() error {
	select {
	case s.taken <- struct{}{}:
		return nil
	default:
		return api.Errorf(api.CodeBusy, "%d %s are under way, which is the limit: try again shortly", cap(s.taken), s.what)
	}
}

func (s slots) release() { <-s.taken }
