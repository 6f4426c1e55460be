//go:build linux

package harness

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

// Access holds a lab's addresses and token. The alias keeps the embedded field from hiding the method Lab.
type Access = labenv.Lab

// Running is a world whose lab is up, and to which adb is pointed.
type Running struct {
	World
	Access
	Client *client.Client
}

// Up runs "lab up" in a new world.
func Up(t testing.TB, runtime string, args ...string) Running {
	t.Helper()
	return NewWorld(t, runtime).Up(t, args...)
}

// Up runs "lab up".
func (w World) Up(t testing.TB, args ...string) Running {
	t.Helper()
	w.Lab(t, append([]string{"up"}, args...)...).OK(t)
	r := Running{Access: Decode[labenv.Lab](t, w.Lab(t, "env", "-o", "json"))}
	r.World = w.With("ADB_SERVER_SOCKET=" + r.ADBServer)
	var err error
	r.Client, err = client.New(client.Config{URL: r.URL, Token: r.Token})
	Check(t, err)
	t.Cleanup(r.Client.Close)
	return r
}

// Devices returns what "lab ls" lists.
func (w World) Devices(t testing.TB) []api.Device {
	t.Helper()
	return Decode[[]api.Device](t, w.Lab(t, "ls", "-o", "json"))
}

// AwaitReady returns once every device is ready.
func (r Running) AwaitReady(t testing.TB) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), CommandTimeout)
	defer cancel()
	Check(t, r.Client.WaitReady(ctx, nil))
}

// Metric sums the series of a scrape that have this name and all of these labels.
func (r Running) Metric(t testing.TB, name string, labels ...string) (sum float64) {
	t.Helper()
	for line := range strings.Lines(Get(t, r.URL+"/metrics")) {
		series, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		if family, _, _ := strings.Cut(series, "{"); family == name && !slices.ContainsFunc(labels, func(l string) bool { return !strings.Contains(series, l) }) {
			value, err := strconv.ParseFloat(text, 64)
			Check(t, err)
			sum += value
		}
	}
	return sum
}

// KillController ends the controller as a crash would.
func (r Running) KillController(t testing.TB) {
	Check(t, syscall.Kill(r.ControllerPID, syscall.SIGKILL))
	Eventually(t, "the controller is dead", func() bool { return !Alive(r.ControllerPID) })
}
