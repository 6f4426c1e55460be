//go:build linux

package attach

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone"
)

func TestMain(m *testing.M) { harness.Main(m) }

// releases are the Android versions of a rack's devices.
var releases = []string{"9", "12", "16"}

// rack is a lab whose devices stand in for phones, and the stock adb server that they are connected to.
type rack struct {
	harness.Running
	// adb is a world in which adb uses the stock server, whose socket is server.
	adb     harness.World
	server  string
	stopADB func()
	// serials has each release's serial on the stock server.
	serials map[string]string
	// checked has, by device, the number of the last command that sent has returned.
	checked map[string]uint64
}

func newRack(t *testing.T) *rack {
	w := harness.NewWorld(t, "local")
	file := "version: 1\nfleets:\n"
	for _, release := range releases {
		file += "  - {name: v" + release + ", count: 1, android: " + release + ", properties: {ro.product.model: \"Phone <" + release + ">\"}}\n"
	}
	r := &rack{Running: w.Up(t, "-f", w.Write(t, "rack.yaml", file)), serials: map[string]string{}, checked: map[string]uint64{}}
	r.server = "tcp:127.0.0.1:" + harness.FreePort(t)
	r.adb = r.With("ADB_SERVER_SOCKET="+r.server, "HOME="+t.TempDir())
	r.startADB(t)
	t.Cleanup(func() { r.stopADB() })
	return r
}

// startADB starts the stock server, and connects the devices.
func (r *rack) startADB(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cmd := r.adb.Command(ctx, testenv.Tool(t, "adb"), "-L", strings.Replace(r.server, "127.0.0.1:", "", 1), "nodaemon", "server")
	harness.Check(t, cmd.Start())
	r.stopADB = func() {
		cancel()
		_ = cmd.Wait()
	}
	harness.Eventually(t, "adb's server listens", func() bool { return r.adb.ADB(t, "devices").Status == 0 })
	for _, port := range harness.Decode[[]api.ADBPort](t, r.Lab(t, "adb", "connect", "--server", r.server, "-o", "json")) {
		r.serials[strings.TrimSuffix(strings.TrimPrefix(port.Device, "v"), "-1")] = port.Address
	}
}

// sent returns the services that the devices got from the stock server since the last call.
func (r *rack) sent(t *testing.T) (services []string) {
	t.Helper()
	for _, release := range releases {
		device := "v" + release + "-1"
		commands, err := r.Client.ADBCommands(t.Context(), device)
		harness.Check(t, err)
		if len(commands) > 0 && commands[0].Number > r.checked[device]+1 {
			t.Errorf("%s's record has lost commands that were not checked", device)
		}
		for _, command := range commands {
			if command.Number > r.checked[device] && command.Via == api.ViaDirect {
				services = append(services, command.Service)
			}
			r.checked[device] = max(r.checked[device], command.Number)
		}
	}
	return services
}

// checkSent fails the test for each service in sent that is neither a documented command nor one that the test itself sent.
func (r *rack) checkSent(t *testing.T, own ...string) (services []string) {
	t.Helper()
	services = r.sent(t)
	for _, service := range services {
		command, isCommand := adbwire.ParseCommand(service)
		isOwn := slices.ContainsFunc(own, func(part string) bool { return strings.Contains(service, part) })
		if !isOwn && (!isCommand || !phone.Allowed(command.Line)) {
			t.Errorf("a device was sent %q", service)
		}
	}
	return services
}

// has asks the rack itself whether the device of a release has an app.
func (r *rack) has(t *testing.T, release, pkg string) bool {
	t.Helper()
	packages, err := r.Client.Packages(t.Context(), "v"+release+"-1")
	harness.Check(t, err)
	return slices.ContainsFunc(packages, func(p api.Package) bool { return p.Name == pkg })
}

// withoutRuntime returns a world with a lab home of its own, no programs on its path, and a main runtime that cannot start.
func (r *rack) withoutRuntime(t *testing.T) harness.World {
	w := harness.NewWorld(t, "local")
	w.Dir = r.Dir
	return w.With("LAB_RUNTIME=docker", "DOCKER_HOST=unix://"+t.TempDir()+"/none.sock", "PATH="+t.TempDir())
}

// connectTo returns the lab that runs in a world.
func connectTo(t *testing.T, w harness.World) harness.Running {
	lab := harness.Running{World: w, Access: harness.Decode[harness.Access](t, w.Lab(t, "env", "-o", "json"))}
	var err error
	lab.Client, err = client.New(client.Config{URL: lab.URL, Token: lab.Token})
	harness.Check(t, err)
	return lab
}

// deviceOf returns the attached device that has a serial.
func deviceOf(t *testing.T, lab harness.Running, serial string) api.Device {
	t.Helper()
	devices, err := lab.Client.Devices(t.Context(), api.Selection{Labels: map[string]string{api.LabelSerial: serial}})
	harness.Check(t, err)
	if len(devices) != 1 {
		t.Fatalf("%s is attached as %+v", serial, devices)
	}
	return devices[0]
}

func awaitState(t *testing.T, lab harness.Running, serial string, state api.DeviceState) {
	t.Helper()
	harness.Eventually(t, serial+" is "+string(state), func() bool { return deviceOf(t, lab, serial).State == state })
}
