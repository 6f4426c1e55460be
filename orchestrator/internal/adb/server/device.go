package server

import (
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// restartMemory is how long a restart that a client asked for counts as a disconnection.
// A lab device can be back before the client's next command starts to wait for it to go.
const restartMemory = 10 * time.Second

// device is what is kept of a device once adb has used it, until it changes hands.
type device struct {
	name, lease string
	id          uint64

	mu sync.Mutex
	// shared is the session of the adb server's clients.
	shared *session
	// commands holds the newest, oldest first.
	commands []api.ADBCommand
	count    uint64
	// restarted is zero once the device has been used again.
	restarted time.Time
}

func (d *device) is(view fleet.View) bool { return d.id == view.ID && d.lease == view.Lease }

func (d *device) isPast(f Fleet) bool {
	view, ok := f.View(d.name)
	return !ok || !d.is(view)
}

func (s *Server) device(view fleet.View) *device {
	s.mu.Lock()
	defer s.mu.Unlock()
	d := s.devices[view.Name]
	if d == nil || !d.is(view) {
		d = &device{name: view.Name, lease: view.Lease, id: view.ID}
		s.devices[view.Name] = d
	}
	return d
}

// serverSession returns the session that the adb server's clients share while the device stays online.
func (s *Server) serverSession(lease, name string) (*session, error) {
	transport, err := s.config.Fleet.Transport(lease, name)
	if err != nil {
		return nil, err
	}
	d := s.device(transport.View)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.shared == nil || d.shared.transport != transport {
		d.shared = &session{device: d, server: s, transport: transport, ctx: transport.Context(), host: thisHost{}}
	}
	return d.shared, nil
}

func (d *device) record(service string, via api.ADBVia, scripted bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.count++
	d.restarted = time.Time{}
	if len(d.commands) == api.MaxADBCommands {
		d.commands = slices.Delete(d.commands, 0, 1)
	}
	kept := service[:min(len(service), api.MaxADBCommandBytes)]
	d.commands = append(d.commands, api.ADBCommand{
		Number: d.count, Time: time.Now().UTC(), Via: via, Scripted: scripted,
		Service: strings.Clone(strings.ToValidUTF8(kept, "\ufffd")), Truncated: len(kept) < len(service),
	})
}

func (d *device) noteRestart() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.restarted = time.Now()
}

func (d *device) sinceRestart() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	return time.Since(d.restarted)
}

// Commands returns the newest adb commands that a device got while in that lease, or in none, oldest first.
func (s *Server) Commands(lease, name string) []api.ADBCommand {
	commands := []api.ADBCommand{}
	if view, ok := s.config.Fleet.View(name); ok && view.Lease == lease {
		d := s.device(view)
		d.mu.Lock()
		defer d.mu.Unlock()
		commands = append(commands, d.commands...)
	}
	return commands
}

// Open starts a device's service for a client of the API. The caller must call serve,
// which returns when the service has ended.
func (s *Server) Open(ctx context.Context, lease, name, service string) (serve func(client io.ReadWriteCloser), err error) {
	chosen, err := s.serverSession(lease, name)
	if err != nil {
		return nil, err
	}
	return chosen.open(ctx, service, api.ViaAPI)
}
