package orchestrator_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

// engineProxy stands between a controller and the Docker engine, so that a test can take the engine away.
type engineProxy struct {
	socket, engine string
	cut            context.CancelFunc
}

func (p *engineProxy) open(t *testing.T) {
	listener := must(net.Listen("unix", p.socket))(t)
	ctx, cancel := context.WithCancel(context.Background())
	p.cut = func() { _ = listener.Close(); cancel() }
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("unix", p.engine)
			if err != nil {
				_ = near.Close()
				continue
			}
			hangUp := func() { _, _ = near.Close(), far.Close() }
			context.AfterFunc(ctx, hangUp)
			go func() { _, _ = io.Copy(near, far); hangUp() }()
			go func() { _, _ = io.Copy(far, near); hangUp() }()
		}
	}()
}

func TestEngineLostAndBack(t *testing.T) {
	docker := testenv.Tool(t, "docker")
	host, err := exec.Command(docker, "context", "inspect", "--format", "{{.Endpoints.docker.Host}}").Output()
	socket, local := strings.CutPrefix(strings.TrimSpace(string(host)), "unix://")
	if err != nil || !local || exec.Command(docker, "version").Run() != nil {
		testenv.Missing(t, "a Docker engine on this host")
	}
	proxy := &engineProxy{socket: filepath.Join(t.TempDir(), "engine"), engine: socket}
	proxy.open(t)
	t.Cleanup(func() { proxy.cut() })
	t.Setenv("DOCKER_HOST", "unix://"+proxy.socket)
	onDocker := func(c *orchestrator.Config) { c.Runtime, c.Logger = "docker", nil }
	// The second lab has a device of the same name, on the same engine.
	lab, neighbour := controllertest.Start(t, 2, onDocker), controllertest.Start(t, 1, onDocker)
	c, ctx := lab.Client, controllertest.Context(t)
	before, neighbours, since := containers(t, c), containers(t, neighbour.Client), latestEventID(t, c)

	proxy.cut()
	reopen := sync.OnceFunc(func() { proxy.open(t) })
	defer reopen()
	lost := await(t, c, since, ofType(api.EventRuntime))
	if !strings.Contains(lost.Message, proxy.socket) {
		t.Errorf("the loss is told as %q", lost.Message)
	}
	equal(t, "the lab's own word", must(c.Lab(ctx))(t).RuntimeError, lost.Message)
	equal(t, "readiness", fetch(t, http.MethodGet, c.URL()+"/readyz", "").problem(t).Code, api.CodeUnavailable)
	equal(t, "lab_runtime_up", metric(t, c.URL(), "lab_runtime_up"), 0)
	expectRefusal(t, errorOf(c.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 3}}})), api.CodeUnavailable, proxy.socket)
	launch(t, c, "dev-1", sample, api.Cold)
	check(t, exec.Command(docker, "--host", "unix://"+socket, "rm", "--force", before["dev-2"]).Run())

	reopen()
	equal(t, "the return", await(t, c, lost.ID, ofType(api.EventRuntime)).Message, "")
	awaitStates(t, c, since, "dev-2", api.StateFailed, api.StateReady)
	launch(t, c, "dev-2", sample, api.Cold)
	equal(t, "the device that lived", containers(t, c)["dev-1"], before["dev-1"])

	check(t, lab.Controller.Close())
	lab.Config.Runtime = "local"
	expectRefusal(t, errorOf(orchestrator.Start(ctx, lab.Config)), api.CodeInvalid, "devices on the docker runtime")
	check(t, lab.Controller.Destroy(ctx))
	equal(t, "the neighbour's devices", containers(t, neighbour.Client), neighbours)
	launch(t, neighbour.Client, "dev-1", sample, api.Cold)
}
