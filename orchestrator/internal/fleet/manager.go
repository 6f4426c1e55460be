// Package fleet keeps a lab's devices as they were declared, and decides who may use them.
//
// Every change is committed to the store first and to memory second. A device's state is
// never set: it is computed from facts such as having a link, and one goroutine per device
// does whatever work those facts call for.
//
// A function whose name ends in Locked needs the manager's mu, unless its comment names commitMu.
package fleet

import (
	"context"
	"log/slog"
	"net"
	goruntime "runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/events"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fault"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Config holds a manager's parts.
type Config struct {
	Store *store.Store
	Apps  *apps.Library
	// Runtime runs every fleet that none of ExtraRuntimes serves.
	Runtime       runtime.Runtime
	ExtraRuntimes []ExtraRuntime
	Metrics       *metrics.Metrics
	// Listener accepts the devices that dial Link. The manager closes it.
	Listener net.Listener
	Link     runtime.Link
	// Secret is the lab's secret, from which each device's secret is derived.
	Secret string
	Logger *slog.Logger
	// Progress gets the lines of progress events.
	Progress func(string)
}

// ExtraRuntime is a runtime that a lab uses beside its main one.
type ExtraRuntime struct {
	Runtime runtime.Runtime
	// Serves reports whether a fleet belongs on this runtime. The choice is not stored, so it must depend on the spec alone.
	Serves func(api.FleetSpec) bool
}

// ADB is what the manager needs from the lab's adb server.
type ADB interface {
	// OpenLease serves a lease's devices at address, or at a free address if that is empty, and returns the address.
	OpenLease(id, address string) (string, error)
	// CloseLease closes a lease's address and its connections.
	CloseLease(id string)
}

// Manager is the one authority over a lab's fleets, devices, leases and faults.
type Manager struct {
	config Config
	events *events.Log
	memory memorySampler
	faults *fault.Injector
	links  *devicelink.Server
	// backends has an entry for the main runtime, and then one for each of Config.ExtraRuntimes.
	backends []*backend

	ctx   context.Context
	stop  context.CancelCauseFunc
	tasks sync.WaitGroup
	// bootSlots bounds the boots under way, so that a large fleet does not starve its first devices of the processor.
	bootSlots *semaphore.Weighted

	// commitMu is held from planning a stored change until memory has the change, and is taken before mu.
	// Fleets, leases and devices' records are written under both locks, and so can be read under either.
	commitMu sync.Mutex
	// removingAll is set, under commitMu, once the whole lab is being removed.
	removingAll bool
	// mu guards the rest, and the state of devices, backends and faults. Nothing that can block runs under it.
	mu       sync.Mutex
	fleets   map[string]*fleet
	devices  deviceIndex
	leases   leaseBook
	watchers map[*watcher]struct{}
}

// Open reads the stored state, and adopts the devices that an earlier controller left running.
func Open(ctx context.Context, config Config) (*Manager, error) {
	m := &Manager{
		config:    config,
		events:    events.NewLog(),
		bootSlots: semaphore.NewWeighted(int64(max(8, 4*goruntime.NumCPU()))),
		fleets:    map[string]*fleet{},
		devices:   deviceIndex{byName: map[string]*device{}},
		watchers:  map[*watcher]struct{}{},
	}
	m.ctx, m.stop = context.WithCancelCause(context.WithoutCancel(ctx))
	m.faults = fault.NewInjector(m.ctx, &m.mu, m.events.Append)
	m.links = &devicelink.Server{Identify: m.identify, Publish: m.events.Append, Logger: config.Logger}
	m.leases = leaseBook{m: m, byID: map[string]*lease{}, queue: leaseQueue{changed: newSignal()}}
	m.backends = []*backend{newBackend(m, config.Runtime)}
	for _, extra := range config.ExtraRuntimes {
		m.backends = append(m.backends, newBackend(m, extra.Runtime))
	}
	if err := m.restore(ctx); err != nil {
		m.Close()
		return nil, err
	}
	config.Metrics.Watch(m.gauges)
	return m, nil
}

// restore fills a new manager from the store and the runtimes. No other goroutine has the manager yet, so it takes no lock.
func (m *Manager) restore(ctx context.Context) error {
	stored, err := record.Load(m.config.Store)
	if err != nil {
		return err
	}
	for name, fleetRecord := range stored.Fleets {
		m.fleets[name] = newFleet(fleetRecord, m.backendFor(fleetRecord.Spec), m.config.Link)
		m.config.Metrics.AddFleet(name)
	}
	for id, leaseRecord := range stored.Leases {
		m.leases.byID[id] = newLease(id, leaseRecord)
	}
	for _, deviceRecord := range stored.Devices {
		m.addDeviceLocked(deviceRecord)
	}
	for _, d := range m.devices.sortedLocked() {
		if l := d.leaseLocked(); l != nil {
			l.devices = append(l.devices, d)
		}
	}
	for _, b := range m.backends {
		if err := b.adopt(ctx); err != nil {
			return err
		}
	}
	return thawAll(ctx, m.config.Store, m.backends)
}

// Run starts the manager's goroutines, and returns.
func (m *Manager) Run(adb ADB) {
	m.leases.resume(adb)
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, d := range m.devices.sortedLocked() {
		m.spawnLocked(func() { d.run(nil) })
	}
	m.spawnLocked(func() { m.links.Serve(m.ctx, m.config.Listener) })
	m.spawnLocked(m.leases.serveQueue)
	for _, b := range m.backends {
		m.spawnLocked(b.monitor)
		m.spawnLocked(b.watchEnds)
		b.reconcileWanted.raise()
	}
}

// Close ends all faults and drops the links. Devices keep running.
func (m *Manager) Close() {
	m.locked(func() { m.stop(errClosing()) })
	_ = m.config.Listener.Close()
	m.faults.Wait()
	m.tasks.Wait()
}

// backendFor returns the backend that runs a fleet.
func (m *Manager) backendFor(wanted api.FleetSpec) *backend {
	// IndexFunc returns -1 if no extra runtime serves the fleet, which selects the main runtime.
	return m.backends[1+slices.IndexFunc(m.config.ExtraRuntimes, func(extra ExtraRuntime) bool { return extra.Serves(wanted) })]
}

// RuntimeName is the name of the lab's main runtime.
func (m *Manager) RuntimeName() string { return m.config.Runtime.Name() }

// RuntimeError says why a runtime does not answer. It is empty while all of them do.
func (m *Manager) RuntimeError() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return runtimeErrorLocked(m.backends)
}

func runtimeErrorLocked(backends []*backend) string {
	var reasons []string
	for _, b := range backends {
		if b.outage != nil {
			reasons = append(reasons, b.outage.reason)
		}
	}
	return strings.Join(reasons, "; ")
}

// commitLocked edits the records of devices, stores them together with more writes, and only then changes
// memory and calls onCommit under mu. The caller holds commitMu, and not mu.
func (m *Manager) commitLocked(devices []*device, edit func(*record.Device), onCommit func(), more ...store.Write) error {
	records := make([]record.Device, len(devices))
	for i, d := range devices {
		records[i] = d.record
		edit(&records[i])
		if !d.removed {
			more = append(more, record.Devices.Put(d.name, records[i]))
		}
	}
	if err := m.config.Store.Commit(more...); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, d := range devices {
		d.record = records[i]
	}
	onCommit()
	for _, d := range devices {
		d.refreshLocked()
	}
	return nil
}

// spawnLocked starts a task that Close waits for. It returns false, and starts nothing, if the manager is closing.
func (m *Manager) spawnLocked(task func()) bool {
	if m.ctx.Err() != nil {
		return false
	}
	m.tasks.Go(task)
	return true
}

// locked runs do under mu.
func (m *Manager) locked(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
}

func errClosing() error { return api.Errorf(api.CodeUnavailable, "the controller is shutting down") }

// signal wakes one goroutine. Raising it again before the goroutine has woken has no effect.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// wait receives from ready. It returns false if ctx ends first.
func wait[T any](ctx context.Context, ready <-chan T) bool {
	select {
	case <-ready:
		return true
	case <-ctx.Done():
		return false
	}
}

// sleep waits for a duration. It returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool { return wait(ctx, time.After(d)) }
