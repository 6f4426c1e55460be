// Package attach is the runtime of devices that exist without the lab: phones and emulators on adb servers.
//
// Such a device has no agent. The controller holds both ends of its link, and serves the link's calls by speaking
// adb's protocol to the server. An idle device costs a few goroutines, and no process, socket or timer.
package attach

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// closeTimeout bounds the putting back of settings when the controller ends. The next controller does what is left.
const closeTimeout = 15 * time.Second

// Config holds a runtime's parts.
type Config struct {
	Store *store.Store
	Apps  *apps.Library
	// OwnAddresses returns the addresses at which the lab serves its own devices to adb.
	OwnAddresses func() []netip.AddrPort
	Logger       *slog.Logger
}

// Runtime is one lab's claims on the devices of adb servers. It implements [runtime.Runtime] and [runtime.Attacher].
type Runtime struct {
	config  Config
	ledgers *ledgers

	mu       sync.Mutex
	claims   map[string]*claim
	trackers map[adbclient.Server]*tracker
	// held has a channel for each device that is claimed or being released. The channel closes when that ends.
	held map[adbclient.Device]chan struct{}
}

// New returns a runtime. It contacts no server until it is asked to.
func New(config Config) *Runtime {
	return &Runtime{
		config: config, ledgers: &ledgers{store: config.Store},
		claims: map[string]*claim{}, trackers: map[adbclient.Server]*tracker{}, held: map[adbclient.Device]chan struct{}{},
	}
}

// Name implements runtime.Runtime.
func (*Runtime) Name() string { return api.RuntimeADB }

// Traits implements runtime.Runtime. An attached device is never wiped, replaced or faulted.
func (*Runtime) Traits() runtime.Traits { return runtime.Traits{} }

// Route implements runtime.Runtime.
func (*Runtime) Route(context.Context) (runtime.Route, error) { return runtime.Route{}, nil }

// Prepare implements runtime.Runtime. There is no image.
func (*Runtime) Prepare(context.Context, string, func(string)) (string, error) { return "", nil }

// Console implements runtime.Runtime. There is no console.
func (*Runtime) Console(context.Context, string) (string, error) { return "", nil }

// Start implements runtime.Runtime by refusing: see Claim.
func (*Runtime) Start(context.Context, runtime.Spec) (runtime.Instance, error) {
	return runtime.Instance{}, errors.New("an attached device cannot be started")
}

// Claim implements runtime.Attacher.
func (r *Runtime) Claim(ctx context.Context, spec runtime.Spec, attachment runtime.Attachment) (runtime.Instance, error) {
	server, err := adbclient.Parse(attachment.Server)
	if err != nil {
		return runtime.Instance{}, err
	}
	device := adbclient.Device{Server: server, Serial: attachment.Serial}
	for taken := r.hold(device); taken != nil; taken = r.hold(device) {
		select {
		case <-taken:
		case <-ctx.Done():
			return runtime.Instance{}, ctx.Err()
		}
	}
	c := &claim{runtime: r, device: device, spec: spec, attachment: attachment, done: make(chan struct{})}
	lifetime, stop := context.WithCancel(context.Background())
	c.stop = stop
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.trackers[server] == nil {
		r.trackers[server] = startTracker(server)
	}
	c.tracker = r.trackers[server]
	c.tracker.claims++
	r.claims[c.instance().ID] = c
	go c.run(lifetime)
	return c.instance(), nil
}

// hold takes a device for the caller, and returns nil. If the device is taken, hold returns a channel that closes when it is free.
func (r *Runtime) hold(device adbclient.Device) <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	if taken := r.held[device]; taken != nil {
		return taken
	}
	r.held[device] = make(chan struct{})
	return nil
}

func (r *Runtime) unhold(device adbclient.Device) {
	r.mu.Lock()
	defer r.mu.Unlock()
	close(r.held[device])
	delete(r.held, device)
}

// Remove implements runtime.Runtime. It ends a claim, and changes nothing on the device.
func (r *Runtime) Remove(_ context.Context, id string) error {
	r.mu.Lock()
	c := r.claims[id]
	delete(r.claims, id)
	r.mu.Unlock()
	if c == nil {
		return nil
	}
	c.stop()
	<-c.done
	defer r.unhold(c.device)
	r.mu.Lock()
	defer r.mu.Unlock()
	c.tracker.claims--
	if c.tracker.claims == 0 {
		c.tracker.stop()
		delete(r.trackers, c.device.Server)
	}
	return nil
}

// List implements runtime.Runtime.
func (r *Runtime) List(context.Context) ([]runtime.Instance, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var instances []runtime.Instance
	for _, c := range r.claims {
		instances = append(instances, c.instance())
	}
	return instances, nil
}

// Restore implements runtime.Attacher.
func (r *Runtime) Restore(ctx context.Context, id string) error {
	r.mu.Lock()
	c := r.claims[id]
	r.mu.Unlock()
	if c == nil {
		return nil
	}
	return c.restore(ctx)
}

// Close implements runtime.Runtime. It ends every claim, and puts back the settings of the devices that answer.
func (r *Runtime) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	r.mu.Lock()
	claims := slices.Collect(maps.Values(r.claims))
	r.mu.Unlock()
	parallel.Each(claims, func(c *claim) error {
		_ = r.Remove(ctx, c.instance().ID) // it cannot fail
		c.warnIfFailed(r.ledgers.undo(ctx, c.device, false))
		return nil
	})
	return nil
}
