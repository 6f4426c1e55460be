//go:build linux

package swarm_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/images/oci"
	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/selector"
)

var check = runtimetest.Check

func open(t *testing.T, lab, dir string) runtime.Runtime {
	r, err := selector.Open(t.Context(), selector.Options{Name: "swarm", Lab: lab, Dir: dir})
	check(t, err)
	return r
}

func onSwarm(config *orchestrator.Config) { config.Runtime = "swarm" }

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error that says %q", err, cause)
	}
}

// programVariable names a static lab command, for the isolated run.
const programVariable = "SWARM_TEST_LAB"

func TestTwoNodeSwarm(t *testing.T) {
	// Built out here, where the go command has a network.
	built, err := images.Build(t.Context(), images.Options{})
	check(t, err)
	if os.Getenv(programVariable) == "" {
		t.Setenv(programVariable, t.TempDir()+"/lab")
		run(t, "env", "CGO_ENABLED=0", "go", "build", "-trimpath", "-o", os.Getenv(programVariable), "github.com/zygotelab/zygotelab/cmd/lab")
	}
	if !isolate(t) {
		return
	}
	c := startCluster(t)
	_, err = selector.Open(t.Context(), selector.Options{Name: "swarm"})
	wantError(t, err, "is in no Swarm")
	c.formSwarm(t)

	packed, err := oci.Device(built)
	check(t, err)
	destination, err := oci.ParseDestination(registry+"/lab/device", true)
	check(t, err)
	image, err := destination.Push(t.Context(), []oci.Image{packed})
	check(t, err)

	t.Run("faults are named", func(t *testing.T) { c.faultsAreNamed(t, image) })
	t.Run("contract", func(t *testing.T) { runtimetest.Run(t, open, image) })
	t.Run("a remote engine gets the TLS link", c.remoteEngine)
	t.Run("the stack file runs a controller", func(t *testing.T) { c.stack(t, image) })
	t.Run("a fleet survives its nodes", func(t *testing.T) { c.fleetSurvives(t, image) })
	if left := c.manager.docker(t, "service", "ls", "-q") + c.manager.docker(t, "secret", "ls", "-q") + c.manager.docker(t, "ps", "-q"); left != "" {
		t.Errorf("left on the manager: %s", left)
	}
}

func (c cluster) faultsAreNamed(t *testing.T, image string) {
	boot := func(lab *controllertest.Lab, fleet api.FleetSpec) error {
		fleet.Name, fleet.Count = "dev", 1
		ctx := controllertest.Context(t)
		if _, err := lab.Client.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{fleet}}); err != nil {
			return err
		}
		return errors.Join(lab.Client.WaitReady(ctx, nil), lab.Client.RemoveFleet(ctx, "dev"))
	}
	lab := controllertest.Start(t, 0, onSwarm)
	wantError(t, boot(lab, api.FleetSpec{Constraints: []string{"node.role==worker"}}), "the node worker lacks the device image")
	wantError(t, boot(lab, api.FleetSpec{Image: registry + "/lab/absent:1"}), "neither in its registry")
	wantError(t, boot(lab, api.FleetSpec{Image: image, Reservations: api.Resources{MemoryBytes: 1 << 39}}), "insufficient resources")
	wantError(t, boot(lab, api.FleetSpec{Image: image, Constraints: []string{"node.role=?"}}), "constraints[0]: write KEY==VALUE")

	// Nothing listens on the worker at this port.
	astray := controllertest.Start(t, 0, onSwarm, func(config *orchestrator.Config) {
		config.LinkListen, config.LinkAdvertise = managerAddress+":0", workerAddress+":7421"
	})
	// The boot fails only at its deadline, and a busy machine may not even have started the task by then.
	var failure error
	for deadline := 6 * time.Second; deadline < time.Minute; deadline *= 2 {
		failure = boot(astray, api.FleetSpec{BootDeadline: api.Milliseconds(deadline), Constraints: []string{"node.role==manager"}})
		if failure == nil || !strings.Contains(failure.Error(), "its task is still") {
			break
		}
	}
	wantError(t, failure, "did not reach the controller at "+workerAddress)

	t.Setenv("DOCKER_HOST", c.worker.host)
	_, err := selector.Open(t.Context(), selector.Options{Name: "swarm"})
	wantError(t, err, "is a Swarm worker")
}

func (c cluster) stack(t *testing.T, image string) {
	check(t, os.Symlink(strings.TrimPrefix(c.manager.host, "unix://"), "/run/docker.sock"))
	t.Setenv("LAB_IMAGE", run(t, os.Getenv(programVariable), "image", "push", "--controller", "--insecure", registry+"/lab/controller"))
	t.Setenv("LAB_NODE", c.manager.name)
	c.manager.docker(t, "stack", "deploy", "--compose-file", "../../../../deploy/stack.yaml", "stack")
	var controller string
	runtimetest.Eventually(t, "the controller served", func() bool {
		controller = c.manager.docker(t, "ps", "--quiet", "--filter", "name=stack_controller")
		return controller != "" && exec.Command("docker", "-H", c.manager.host, "exec", controller, "lab", "ls").Run() == nil
	})
	c.manager.docker(t, "exec", controller, "lab", "up", "-n", "2", "--image", image)
	if list := c.manager.docker(t, "exec", controller, "lab", "ls"); !strings.Contains(list, " worker ") || !strings.Contains(list, " manager ") {
		t.Errorf("the devices are\n%s", list)
	}
	c.manager.docker(t, "exec", controller, "lab", "down", "dev")
	c.manager.docker(t, "stack", "rm", "stack")
	runtimetest.Eventually(t, "the stack had gone", func() bool { return c.manager.docker(t, "ps", "--quiet") == "" })
}

// The worker's engine does not see what is mounted here after its start.
func (c cluster) remoteEngine(t *testing.T) {
	t.Setenv("DOCKER_HOST", c.worker.host)
	home := t.TempDir()
	check(t, syscall.Mount("tmpfs", home, "tmpfs", 0, ""))
	t.Cleanup(func() { check(t, syscall.Unmount(home, syscall.MNT_DETACH)) })
	lab := controllertest.Start(t, 1, func(config *orchestrator.Config) { config.Runtime, config.Home = "docker", home })
	lab.Restart(t)
	id := devices(t, lab)[0].ContainerID
	if env := c.worker.docker(t, "inspect", "--format", "{{.Config.Env}}", id); !strings.Contains(env, "LAB_LINK=tls:"+managerAddress) {
		t.Errorf("the device was given %s", env)
	}
}

func devices(t *testing.T, lab *controllertest.Lab) []api.Device {
	t.Helper()
	all, err := lab.Client.Devices(t.Context(), api.Selection{})
	check(t, err)
	return all
}

// readyOn counts the ready devices of each node.
func readyOn(t *testing.T, lab *controllertest.Lab) map[string]int {
	counts := map[string]int{}
	for _, device := range devices(t, lab) {
		if device.State == api.StateReady {
			counts[device.Node]++
		}
	}
	return counts
}

func (c cluster) fleetSurvives(t *testing.T, image string) {
	lab := controllertest.Start(t, 0, onSwarm)
	fleet := api.FleetSpec{Name: "dev", Count: 6, Image: image}
	awaitPlaces := func(want map[string]int) {
		t.Helper()
		runtimetest.Eventually(t, fmt.Sprint("the devices were ready at ", want), func() bool { return maps.Equal(readyOn(t, lab), want) })
		if all := devices(t, lab); len(all) != fleet.Count {
			t.Fatalf("%d devices, want %d: %+v", len(all), fleet.Count, all)
		}
	}
	lab.Up(t, fleet)
	awaitPlaces(map[string]int{"manager": 3, "worker": 3})

	t.Log("a partition moves the worker's devices, and its healing brings no duplicates")
	run(t, "ip", "-n", "worker", "route", "add", "blackhole", managerAddress)
	awaitPlaces(map[string]int{"manager": 6})
	moved := containers(t, lab)
	if stale := strings.Fields(c.worker.docker(t, "ps", "-q")); len(stale) != 3 {
		t.Errorf("the worker has %q behind the partition", stale)
	}
	run(t, "ip", "-n", "worker", "route", "del", "blackhole", managerAddress)
	c.awaitWorker(t, "ready")
	runtimetest.Eventually(t, "the old holders had gone", func() bool { return c.worker.docker(t, "ps", "-q") == "" })

	t.Log("scaling up and a new controller restart nothing")
	fleet.Count = 20
	lab.Up(t, fleet)
	lab.Restart(t)
	awaitPlaces(map[string]int{"manager": 10, "worker": 10})
	if now := containers(t, lab); !slices.Equal(now[:6], moved) {
		t.Errorf("the first devices were %q and are %q", moved, now[:6])
	}
	useEveryDevice(t, lab)
	_, err := lab.Client.InjectFault(t.Context(), api.FaultRequest{Selection: api.Selection{Fleet: "dev"},
		FaultSpec: api.FaultSpec{Kind: api.FaultFreeze, Duration: 1000}})
	wantError(t, err, "freeze")

	t.Log("the worker stops")
	check(t, c.worker.daemon.Process.Signal(syscall.SIGTERM))
	awaitPlaces(map[string]int{"manager": 20})
	useEveryDevice(t, lab)
	fleet.Count = 15
	lab.Up(t, fleet)
	awaitPlaces(map[string]int{"manager": 15})
}

func containers(t *testing.T, lab *controllertest.Lab) (ids []string) {
	for _, device := range devices(t, lab) {
		ids = append(ids, device.ContainerID)
	}
	return ids
}

// useEveryDevice runs a load on the fleet, and stock adb on each device.
func useEveryDevice(t *testing.T, lab *controllertest.Lab) {
	t.Helper()
	all := devices(t, lab)
	result, err := lab.Client.RunLoad(controllertest.Context(t), api.LoadSpec{
		Mix:    []api.LoadTarget{{Target: "org.lab.sample", Mode: api.Cold}},
		Stages: []api.LoadStage{{Count: 100, Concurrency: len(all)}},
	}, nil)
	check(t, err)
	if result.Completed != 100 || result.Devices != len(all) {
		t.Errorf("%d of 100 launches completed, on %d devices", result.Completed, result.Devices)
	}
	for _, device := range all {
		adb := exec.CommandContext(t.Context(), "adb", "-s", device.Serial, "shell", "pidof", "org.lab.sample")
		adb.Env = append(adb.Environ(), "ADB_SERVER_SOCKET="+lab.Controller.ADBServer(), "ADB_EMU=0", "ADB_MDNS=0")
		if out, err := adb.CombinedOutput(); err != nil || len(out) == 0 {
			t.Errorf("adb on %s, on the %s: %v: %s", device.Name, device.Node, err, out)
		}
	}
}
