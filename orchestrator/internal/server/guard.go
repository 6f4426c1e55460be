package server

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/sync/semaphore"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// authenticate returns the token in a request's Authorization header.
// No cookie counts, because a browser would add a cookie to another site's requests too.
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

// checkOrigin refuses a request that a browser sends for a page of another origin.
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

// onLoopback reports whether a request came from this machine, through no proxy, and names this machine as its Host.
// A page whose DNS name was rebound to 127.0.0.1 still sends its own name, and so is treated as a remote client.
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

// unrouted returns the error for a request that matches no route: 401, 404 or 405.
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

// limiter bounds how many requests of one kind run at once. It refuses those beyond the limit, and queues none.
type limiter struct {
	// kind names the requests in the error, in the plural.
	kind  string
	limit int64
	slots *semaphore.Weighted
}

func newLimiter(kind string, limit int64) *limiter {
	return &limiter{kind: kind, limit: limit, slots: semaphore.NewWeighted(limit)}
}

func (l *limiter) acquire() error {
	if !l.slots.TryAcquire(1) {
		return api.Errorf(api.CodeBusy, "%d %s are under way, which is the limit: try again shortly", l.limit, l.kind)
	}
	return nil
}

func (l *limiter) release() { l.slots.Release(1) }
