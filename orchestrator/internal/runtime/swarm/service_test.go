package swarm

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/client"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// managerWith returns a runtime whose manager describes every image with the same JSON, and reaches no registry.
func managerWith(t *testing.T, image string) *Runtime {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.URL.Path, "/images/") {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, image)
	}))
	t.Cleanup(server.Close)
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	connection, err := client.NewClientWithOpts(client.WithHost("tcp://" + server.Listener.Addr().String()))
	if err != nil {
		t.Fatal(err)
	}
	e := &engine.Engine{Client: connection}
	e.About.Architecture = "x86_64"
	return &Runtime{engine: e, lab: "lab"}
}

func taskFor(t *testing.T, r *Runtime, image string) swarm.TaskSpec {
	t.Helper()
	prepared, err := r.Prepare(t.Context(), image, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r.taskSpec(runtime.Spec{Fleet: "dev", Image: prepared, Link: runtime.Link{Address: "manager:1"}}, swarm.SecretReference{})
}

func TestNodesAreGivenALoadedImageByItsTag(t *testing.T) {
	const classic, containerd = `{"Id":"sha256:1"}`, `{"Id":"sha256:2","RepoDigests":["shop@sha256:2"]}`
	digests := map[string]bool{}
	for _, c := range []struct{ onManager, image, want string }{
		{classic, "", "zygotelab/device:"},
		{classic, "shop:1", "shop:1"},
		{containerd, "shop:1", "shop:1"},
	} {
		task := taskFor(t, managerWith(t, c.onManager), c.image)
		got := task.ContainerSpec.Image
		if !strings.HasPrefix(got, c.want) || strings.Contains(got, "sha256") || len(task.Placement.Platforms) != 1 {
			t.Errorf("%q, which the manager has as %s, is given as %q for %v", c.image, c.onManager, got, task.Placement.Platforms)
		}
		if digests[digestOf(task)] {
			t.Errorf("other content under the tag %s would replace no device", c.image)
		}
		digests[digestOf(task)] = true
	}
}

func TestAServiceSuitsTheSnapAndKeepsItsDigest(t *testing.T) {
	for image, released := range map[string]string{"sha256:1": "1c6f9f2a6672", "shop@sha256:1": "6af7a0b2bc15"} {
		task := taskFor(t, managerWith(t, "{}"), image)
		if task.ContainerSpec.Privileges != nil {
			t.Errorf("the service asks for %+v", task.ContainerSpec.Privileges)
		}
		if got := digestOf(task); got != released {
			t.Errorf("the digest for %s is %s, not %s: an upgrade would replace every device", image, got, released)
		}
	}
}
