package doctor

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

func TestTheEnginesShortcomingsAreNamed(t *testing.T) {
	const limits, rootless = `"MemoryLimit":true,"CpuCfsQuota":true,`, `"SecurityOptions":["name=rootless"],`
	for _, c := range []struct {
		component, info string
		swarm           bool
		// want is part of the one check that is not OK, or "" if all are.
		want string
	}{
		{"Engine", limits + `"ServerVersion":"28.5.2","KernelVersion":"5.15.0-1"`, false, ""},
		{"Engine", limits + `"KernelVersion":"4.19.0-1"`, false, "failed devices need Linux 5.3"},
		{"Engine", `"CgroupVersion":"2"`, false, "warning the engine cannot limit"},
		{"Podman Engine", limits + rootless + `"ServerVersion":"5.8.6","CgroupVersion":"2"`, false, ""},
		{"Podman Engine", limits + rootless + `"ServerVersion":"5.8.6","CgroupVersion":"1"`, false, "neither limit a device nor freeze"},
		{"Podman Engine", limits + rootless + `"ServerVersion":"5.2.1"`, false, "upgrade to Podman 5.3"},
		{"Podman Engine", limits + `"Swarm":{"LocalNodeState":"inactive"}`, true, "is Podman, which has no Swarm"},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			replies := map[string]string{"info": `{"OSType":"linux",` + c.info + `}`, "version": `{"Components":[{"Name":"` + c.component + `"}]}`}
			w.Header().Set("Api-Version", "1.44")
			fmt.Fprint(w, replies[path.Base(r.URL.Path)])
		}))
		t.Cleanup(server.Close)
		t.Setenv("DOCKER_HOST", "tcp://"+server.Listener.Addr().String())
		t.Setenv("DOCKER_TLS", "")
		t.Setenv("DOCKER_TLS_VERIFY", "")
		e, err := engine.Connect(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = e.Close() })
		var problems []string
		for _, check := range examineEngine(e, c.swarm) {
			if check.Status != OK {
				problems = append(problems, fmt.Sprint(check.Status, " ", check.Detail, ": ", check.Fix))
			}
		}
		if len(problems) != min(len(c.want), 1) || !strings.Contains(strings.Join(problems, ""), c.want) {
			t.Errorf("%s: got %q, want %q", c.info, problems, c.want)
		}
	}
}
