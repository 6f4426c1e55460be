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

// recentRestartTimeout is how long wait-for-disconnect still succeeds after a restart that a client asked for.
// A lab device can be back online before the client's next command starts to wait for the disconnection.
const recentRestartTimeout = 10 * time.Second

// device is the server's state for one device. It is created on first use, and discarded when the device's lease changes.
type device struct {
	name, lease string
	id          uint64

	mu sync.Mutex
	// shared is the session that all clients of the lab's adb server use.
	shared *session
	// commands holds the most recent commands, oldest first, and count is how many there have been in all.
	commands []api.ADBCommand
	count    uint64
	// restarted is when a client last restarted the device. The next command resets it to zero.
	restarted time.Time
}

func (d *device) matches(view fleet.View) bool { return d.id == view.ID && d.lease == view.Lease }

// isStale reports whether the device was removed, or its lease changed, since this state was created.
func (d *device) isStale(f Fleet) bool {
	view, ok := f.View(d.name)
	return !ok || !d.matches(view)
}

// device returns the state of the device in view, and creates it if there is none for the device's present lease.
func (s *Server) device(view fleet.View) *device {
	s.mu.Lock()
	defer s.mu.Unlock()
	d := s.devices[view.Name]
	if d == nil || !d.matches(view) {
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
		d.shared = &session{device: d, server: s, transport: transport, ctx: transport.Context(), host: controllerHost{}}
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

// Commands returns a device's most recent adb commands, oldest first.
// It returns none unless lease is the device's present lease, or is empty for a device that is not leased.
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
	selected, err := s.serverSession(lease, name)
	if err != nil {
		return nil, err
	}
	return selected.open(ctx, service, api.ViaAPI)
}
