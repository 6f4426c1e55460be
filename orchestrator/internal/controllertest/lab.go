// Package controllertest runs a controller inside a test, on real devices of the local runtime.
package controllertest

import (
	"context"
	"log/slog"
	"os"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// waitTimeout bounds each wait. It is long enough for a first build of the image on a busy machine.
const waitTimeout = 5 * time.Minute

// Lab is a controller on free ports, with a home of its own. It is removed when its test ends.
type Lab struct {
	Config     orchestrator.Config
	Controller *orchestrator.Controller
	// Client has the admin token.
	Client *client.Client
}

// Start returns a lab with that many ready devices in the default fleet, or with no fleet if devices is 0.
func Start(t testing.TB, devices int, configure ...func(*orchestrator.Config)) *Lab {
	t.Helper()
	lab := &Lab{Config: NewConfig(t)}
	for _, change := range configure {
		change(&lab.Config)
	}
	lab.start(t)
	t.Cleanup(func() {
		if err := lab.Controller.Destroy(context.Background()); err != nil {
			t.Errorf("removing the lab: %v", err)
		}
	})
	if devices > 0 {
		lab.Up(t, api.FleetSpec{Name: api.DefaultFleet, Count: devices})
	}
	return lab
}

// NewConfig returns the settings that Start begins with.
func NewConfig(t testing.TB) orchestrator.Config {
	t.Helper()
	testenv.Root(t)
	return orchestrator.Config{
		Home: t.TempDir(), Runtime: "local", Listen: "127.0.0.1:0", ADBListen: "127.0.0.1:0",
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
	}
}

func (l *Lab) start(t testing.TB) {
	t.Helper()
	controller, err := orchestrator.Start(Context(t), l.Config)
	if err != nil {
		t.Fatalf("starting the controller: %v", err)
	}
	l.Controller, l.Client = controller, controller.Client()
}

// Context returns a context that ends with the test, or after five minutes.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), waitTimeout)
	t.Cleanup(cancel)
	return ctx
}

// Restart ends the controller and starts another, which adopts the devices. It replaces l.Client.
func (l *Lab) Restart(t testing.TB) {
	t.Helper()
	if err := l.Controller.Close(); err != nil {
		t.Fatalf("closing the controller: %v", err)
	}
	l.start(t)
	l.WaitReady(t)
}

// Up applies fleets, and waits until they are ready.
func (l *Lab) Up(t testing.TB, fleets ...api.FleetSpec) api.Plan {
	t.Helper()
	plan, err := l.Client.Apply(Context(t), api.ApplyRequest{Fleets: fleets})
	if err != nil {
		t.Fatalf("applying fleets: %v", err)
	}
	l.WaitReady(t)
	return plan
}

// WaitReady waits until every device is ready.
func (l *Lab) WaitReady(t testing.TB) {
	t.Helper()
	if err := l.Client.WaitReady(Context(t), nil); err != nil {
		t.Fatalf("waiting for the devices: %v", err)
	}
}

// As makes a token with that name and role, and returns a client that uses the token.
func (l *Lab) As(t testing.TB, name string, role api.Role) *client.Client {
	t.Helper()
	token, err := l.Client.CreateToken(Context(t), api.TokenRequest{Name: name, Role: role})
	if err != nil {
		t.Fatalf("making a token: %v", err)
	}
	c, err := client.Find(client.Config{Home: l.Config.Home, URL: l.Client.URL(), Token: token.Secret})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}
