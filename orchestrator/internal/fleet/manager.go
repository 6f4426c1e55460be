// Package fleet keeps a lab's devices as they were declared, and decides who may use them.
//
// Every change is committed to the store first and to memory second. A device's state is
// never set: it follows from facts such as having a link, and one goroutine per device
// does whatever those facts still call for.
package fleet

import (
	"context"
	"log/slog"
	"net"
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/events"
	"github.com/zygotelab/zygotelab/orchestrator/internal/metrics"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Config holds a manager's parts.
type Config struct {
	Store   *store.Store
	Apps    *apps.Library
	Runtime runtime.Runtime
	Metrics *metrics.Metrics
	// Listener accepts the devices that dial Link. The manager closes it.
	Listener net.Listener
	Link     runtime.Link
	// Secret is the lab's own, from which each device's is derived.
	Secret string
	Logger *slog.Logger
	// Progress gets the lines of progress events.
	Progress func(string)
}

// ADB is what the manager needs from the lab's adb server.
type ADB interface {
	// OpenLease serves a lease's devices at address, or at a free one if that is empty, and returns it.
	OpenLease(id, address string) (string, error)
	// CloseLease closes a lease's address and its connections.
	CloseLease(id string)
}

// Manager is the one authority over a lab's fleets, devices, leases and faults.
type Manager struct {
	config Config
	adb    ADB
	events *events.Log
	memory memorySampler
	// scheduler is the runtime, if it is one.
	scheduler       runtime.Scheduler
	schedulerInStep atomic.Bool

	ctx   context.Context
	stop  context.CancelFunc
	tasks sync.WaitGroup
	// bootSlots keeps a large fleet from starving its own first devices of the processor.
	bootSlots                chan struct{}
	surveyWanted, queueMoved signal

	// change is held from planning a stored change until memory has it, and is taken before mu.
	// What only such changes write (fleets, leases, a device's record) can be read under either.
	change sync.Mutex
	// emptying is set, under change, once the lab is being removed.
	emptying bool
	// mu guards the rest, devices included. Nothing that can block runs under it.
	mu         sync.Mutex
	fleets     map[string]*fleet
	devices    map[string]*device
	order      []*device // nil after devices has changed
	byInstance map[string]*device
	lastID     uint64
	leases     map[string]*lease
	queue      []*waiter
	faults     map[string]*fault
	watchers   map[*watcher]struct{}
	// runtimeBack is nil while the runtime answers, and otherwise closes when it does again.
	runtimeBack  chan struct{}
	runtimeError string
}

// Open reads the stored state, and adopts the devices that an earlier controller left running.
func Open(ctx context.Context, config Config) (*Manager, error) {
	m := &Manager{
		config:       config,
		events:       events.NewLog(),
		bootSlots:    make(chan struct{}, max(8, 4*goruntime.NumCPU())),
		surveyWanted: newSignal(),
		queueMoved:   newSignal(),
		fleets:       map[string]*fleet{},
		devices:      map[string]*device{},
		byInstance:   map[string]*device{},
		leases:       map[string]*lease{},
		faults:       map[string]*fault{},
		watchers:     map[*watcher]struct{}{},
	}
	m.scheduler, _ = config.Runtime.(runtime.Scheduler)
	m.ctx, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	err := m.load()
	if err == nil {
		err = m.adopt(ctx)
	}
	if err != nil {
		m.Close()
		return nil, err
	}
	config.Metrics.Watch(m.census)
	return m, nil
}

// Run sets the manager to work, and returns.
func (m *Manager) Run(adb ADB) {
	m.adb = adb
	m.resumeLeases()
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, d := range m.ordered() {
		m.spawn(func() { d.run(nil) })
	}
	m.spawn(m.acceptLinks)
	m.spawn(m.monitorRuntime)
	m.spawn(m.serveQueue)
	if watcher, ok := m.config.Runtime.(runtime.Watcher); ok {
		m.spawn(func() { m.watchRuntime(watcher) })
	}
	m.surveyWanted.raise()
}

// Close ends all faults and drops the links. Devices keep running.
func (m *Manager) Close() {
	m.mu.Lock()
	m.stop()
	m.mu.Unlock()
	_ = m.config.Listener.Close()
	m.tasks.Wait()
}

// RuntimeName is "docker", "local" or "swarm".
func (m *Manager) RuntimeName() string { return m.config.Runtime.Name() }

// spawn runs a task that Close waits for, unless the manager is closing. It needs mu.
func (m *Manager) spawn(task func()) bool {
	if m.ctx.Err() != nil {
		return false
	}
	m.tasks.Go(task)
	return true
}

func (m *Manager) locked(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
}

func errClosing() error { return api.Errorf(api.CodeUnavailable, "the controller is shutting down") }

// signal wakes one goroutine. Raising it twice before that one looks is the same as once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// wait reports whether ready came before the end of ctx.
func wait[T any](ctx context.Context, ready <-chan T) bool {
	select {
	case <-ready:
		return true
	case <-ctx.Done():
		return false
	}
}

func pause(ctx context.Context, d time.Duration) bool { return wait(ctx, time.After(d)) }
