package client

import (
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// stoppableController starts streams and shells that say nothing, and never answers other calls. It answers checks until it is stopped.
type stoppableController struct{ stopped atomic.Bool }

func (s *stoppableController) RoundTrip(r *http.Request) (*http.Response, error) {
	switch {
	case r.URL.Path == "/readyz" && !s.stopped.Load():
		return &http.Response{StatusCode: http.StatusServiceUnavailable, Body: http.NoBody}, nil
	case r.Header.Get("Upgrade") != "":
		conn, otherEnd := net.Pipe()
		go func() { _, _ = io.Copy(io.Discard, otherEnd) }()
		return &http.Response{StatusCode: http.StatusSwitchingProtocols, Body: conn}, nil
	case r.URL.Path == "/v1/events":
		body, writer := io.Pipe()
		go func() { <-r.Context().Done(); writer.CloseWithError(r.Context().Err()) }()
		return &http.Response{StatusCode: http.StatusOK, Body: body}, nil
	}
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestCallsWaitOnlyWhileTheControllerAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		controller, notices, ended := &stoppableController{}, make(chan string, 10), make(chan error, 3)
		c, err := New(Config{URL: "http://127.0.0.1:1", Notice: func(line string) { notices <- line }})
		if err != nil {
			t.Fatal(err)
		}
		c.http.Transport = controller
		go func() { _, err := c.TakeLease(t.Context(), api.LeaseRequest{}); ended <- err }()
		go func() { _, err := c.Shell(t.Context(), "dev-1", api.ShellRequest{}, ShellIO{}); ended <- err }()
		go func() { ended <- c.WaitReady(t.Context(), nil) }()
		expectAfter := func(wait time.Duration, wantNotices, wantEnded int) {
			t.Helper()
			time.Sleep(wait)
			synctest.Wait()
			if len(notices) != wantNotices || len(ended) != wantEnded {
				t.Fatalf("%d notices and %d calls ended, want %d and %d", len(notices), len(ended), wantNotices, wantEnded)
			}
		}
		expectAfter(time.Hour, 0, 0)
		controller.stopped.Store(true)
		expectAfter(20*time.Second, 1, 0)
		controller.stopped.Store(false)
		expectAfter(time.Minute, 1, 0)
		controller.stopped.Store(true)
		expectAfter(7*time.Second, 2, 0)
		expectAfter(30*time.Second, 2, 3)
		for range 3 {
			if err := <-ended; !errors.Is(err, ErrNotAnswering) || !strings.Contains(err.Error(), c.URL()) {
				t.Errorf("a call ended with %v", err)
			}
		}
	})
}
