package server

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// addStream serves GET /stream with a handler of the test's.
func addStream[Item any](s testServer, serve func(send func(...Item) error) error) {
	handleStream(s.Server, route{method: http.MethodGet, path: "/stream", id: "stream", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, _ *none, send func(...Item) error) error { return serve(send) })
}

func TestHowAStreamEnds(t *testing.T) {
	gone := api.Errorf(api.CodeNotFound, "gone")
	const problemEvent = `event: problem` + "\n" + `data: {"title":"Not Found","status":404,"detail":"gone","code":"not_found"}` + "\n\n"
	for name, c := range map[string]struct {
		items []string
		err   error
		want  string
	}{
		"items":         {[]string{"a", "b\n\nc"}, nil, "data: \"a\"\n\ndata: \"b\\n\\nc\"\n\nevent: end\ndata: {}\n\n"},
		"no items":      {nil, nil, "event: end\ndata: {}\n\n"},
		"a later error": {[]string{"a"}, gone, "data: \"a\"\n\n" + problemEvent},
	} {
		s := newTestServer(t)
		addStream(s, func(send func(...string) error) error {
			if err := send(c.items...); err != nil {
				return err
			}
			return c.err
		})
		response := s.do("GET /stream", "")
		if response.Body.String() != c.want || !response.Flushed || response.Header().Get("Content-Type") != streamType {
			t.Errorf("%s: got %q with %v, want %q", name, response.Body, response.Header(), c.want)
		}
	}
	s := newTestServer(t)
	addStream(s, func(func(...string) error) error { return gone })
	wantProblem(t, s.do("GET /stream", ""), http.StatusNotFound, api.CodeNotFound)
}

func TestEventsCarryTheirID(t *testing.T) {
	s := newTestServer(t)
	addStream(s, func(send func(...api.Event) error) error { return send(api.Event{ID: "e-7"}) })
	if got := s.do("GET /stream", "").Body.String(); !strings.HasPrefix(got, "id: e-7\ndata: {") {
		t.Errorf("got %q", got)
	}
}

func TestStreamsHaveALimitOfTheirOwn(t *testing.T) {
	s := newTestServer(t)
	started, finish := make(chan struct{}), make(chan struct{})
	addStream(s, func(func(...string) error) error {
		started <- struct{}{}
		<-finish
		return nil
	})
	var readers sync.WaitGroup
	defer readers.Wait()
	defer close(finish)
	for range api.MaxStreams {
		readers.Go(func() { s.do("GET /stream", "") })
		<-started
	}
	wantProblem(t, s.do("GET /stream", ""), http.StatusTooManyRequests, api.CodeBusy)
	if got := s.do("GET /v1/tokens", "").Code; got != http.StatusOK {
		t.Errorf("an ordinary request got %d", got)
	}
}
