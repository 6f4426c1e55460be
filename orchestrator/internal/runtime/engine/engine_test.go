package engine

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// fakeEngine answers Docker's API from a table, on a Unix socket of its own, and points DOCKER_HOST at that socket.
type fakeEngine struct {
	server *httptest.Server

	mu sync.Mutex
	// replies holds "STATUS BODY" for each "METHOD PATH". Each reply but the last is used once.
	replies map[string][]string
	calls   []string
}

func startEngine(t *testing.T, replies map[string][]string) *fakeEngine {
	dir, err := os.MkdirTemp("", "engine") // a test's own directory can be too long for a socket
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	listener, err := net.Listen("unix", filepath.Join(dir, "socket"))
	check(t, err)
	f := &fakeEngine{replies: map[string][]string{"HEAD /_ping": {"200 "}, "GET /info": {`200 {"OSType":"linux","Architecture":"aarch64","NCPU":3}`}}}
	maps.Copy(f.replies, replies)
	f.server = &httptest.Server{Listener: listener, Config: &http.Server{Handler: f}}
	f.server.Start()
	t.Cleanup(f.server.Close)
	clearEnvironment(t)
	t.Setenv("DOCKER_HOST", "unix://"+listener.Addr().String())
	return f
}

func (f *fakeEngine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	call := r.Method + " " + strings.TrimPrefix(r.URL.Path, "/v1.44")
	f.calls = append(f.calls, call)
	reply := `404 {"message":"not found"}`
	if queue := f.replies[call]; len(queue) > 0 {
		reply, f.replies[call] = queue[0], queue[min(1, len(queue)-1):]
	}
	status, _ := strconv.Atoi(reply[:3])
	w.Header().Set("Api-Version", "1.44")
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Docker-Container-Path-Stat", "e30=") // "{}" in base64
	w.WriteHeader(status)
	fmt.Fprint(w, reply[4:])
}

func (f *fakeEngine) called(call string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Contains(f.calls, call)
}

func connect(t *testing.T, replies map[string][]string) (*Engine, *fakeEngine) {
	f := startEngine(t, replies)
	e, err := Connect(t.Context())
	check(t, err)
	t.Cleanup(func() { _ = e.Close() })
	return e, f
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, err error, unavailable bool, words string) {
	t.Helper()
	if err == nil || errors.Is(err, runtime.ErrUnavailable) != unavailable || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v; want the words %q, and unavailable=%v", err, words, unavailable)
	}
}

func TestConnect(t *testing.T) {
	e, f := connect(t, nil)
	if e.Arch() != "arm64" || e.Concurrency() != 6 {
		t.Errorf("the engine is %s, and starts %d at a time", e.Arch(), e.Concurrency())
	}
	f.server.Close()
	_, err := Connect(t.Context())
	expectError(t, err, true, "(from DOCKER_HOST)")
	expectError(t, e.Discard(t.Context(), "c"), true, "DOCKER_HOST")

	startEngine(t, map[string][]string{"GET /info": {`200 {"OSType":"windows"}`}})
	_, err = Connect(t.Context())
	expectError(t, err, true, "does not run Linux containers")
}

func TestCheckManager(t *testing.T) {
	for words, node := range map[string]string{
		"docker swarm init": `{"LocalNodeState":"inactive"}`,
		"no quorum":         `{"LocalNodeState":"active","ControlAvailable":true,"Error":"no quorum"}`,
		"is a Swarm worker": `{"LocalNodeState":"active"}`,
	} {
		e, _ := connect(t, map[string][]string{"GET /info": {`200 {"OSType":"linux","Swarm":` + node + `}`}})
		expectError(t, e.CheckManager(), true, words)
	}
}

func TestAContainerThatCannotStartIsRemoved(t *testing.T) {
	e, f := connect(t, map[string][]string{
		"POST /containers/create": {`201 {"Id":"c"}`}, "POST /containers/c/start": {`500 {"message":"no init"}`, "204 "},
	})
	_, err := e.Run(t.Context(), "name", &container.Config{}, nil)
	expectError(t, err, false, "starting the container")
	if !f.called("DELETE /containers/c") {
		t.Error("the container was left behind")
	}
	if id, err := e.Run(t.Context(), "name", &container.Config{}, nil); id != "c" || err != nil {
		t.Errorf("the second run got %q, %v", id, err)
	}
}

func TestDiscardWaitsForAnotherRemoval(t *testing.T) {
	e, f := connect(t, map[string][]string{"DELETE /containers/c": {`409 {"message":"in progress"}`}, "POST /containers/c/wait": {"200 {}"}})
	check(t, e.Discard(t.Context(), "already-gone"))
	check(t, e.Discard(t.Context(), "c"))
	if !f.called("POST /containers/c/wait") {
		t.Error("Discard did not wait")
	}
}

func TestPull(t *testing.T) {
	const missing = `404 {"message":"no such image"}`
	e, _ := connect(t, map[string][]string{
		"GET /images/lab:1/json": {missing, missing, `200 {"Id":"sha256:1"}`},
		"POST /images/create":    {`200 {"status":"pulling"}{"errorDetail":{"message":"denied"}}`, `200 {"status":"done"}`},
	})
	pulls := 0
	progress := func(string) { pulls++ }
	_, err := e.Pull(t.Context(), "lab:1", progress)
	expectError(t, err, false, "cannot get the image lab:1: denied")
	for range 2 {
		if id, err := e.Pull(t.Context(), "lab:1", progress); id != "sha256:1" || err != nil || pulls != 2 {
			t.Errorf("got %q, %v after %d pulls", id, err, pulls)
		}
	}
}

func TestPodmansErrorsForAContainerThatIsBeingRemoved(t *testing.T) {
	const gone = `500 {"message":"no container with ID c found in database: no such container"}`
	e, _ := connect(t, map[string][]string{"DELETE /containers/c": {gone}, "GET /containers/json": {gone, `200 [{"Id":"other"}]`}})
	check(t, e.Discard(t.Context(), "c"))
	if containers, err := e.ListContainers(t.Context(), filters.NewArgs()); len(containers) != 1 || err != nil {
		t.Errorf("got %v, %v", containers, err)
	}
}
