package client_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// clientOf returns a client of a fake controller that answers with handler.
func clientOf(t *testing.T, handler http.HandlerFunc) *client.Client {
	t.Helper()
	controller := httptest.NewServer(handler)
	t.Cleanup(controller.Close)
	c, err := client.New(client.Config{URL: controller.URL + "/", Token: "secret"})
	check(t, err)
	t.Cleanup(c.Close)
	return c
}

// answering returns a client of a fake controller that has one answer for everything.
func answering(t *testing.T, status int, body string) *client.Client {
	t.Helper()
	return clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	})
}

const endEvent = "event: end\ndata: {}\n\n"

// dataEvents encodes items as server-sent events.
func dataEvents[T any](items ...T) string {
	var text strings.Builder
	for _, item := range items {
		data, _ := json.Marshal(item)
		fmt.Fprintf(&text, "data: %s\n\n", data)
	}
	return text.String()
}

func problemEvent(code api.Code, detail string) string {
	return "event: problem\n" + dataEvents(api.Errorf(code, "%s", detail))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// wantError checks that err contains words, or that err is nil if words is empty.
func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if (err == nil) != (words == "") || !strings.Contains(fmt.Sprint(err), words) {
		t.Errorf("got the error %v, want %q", err, words)
	}
}
