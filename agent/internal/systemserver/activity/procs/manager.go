//go:build linux

// Package procs is the activity manager's process list: it starts, binds, ranks
// and kills app processes for the components that live in them.
//
// It is a state machine with no lock and no clock of its own. Its driver makes
// one call at a time, and nothing here waits for another process.
package procs

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// Env is the world outside the state machines.
type Env struct {
	Now      func() time.Duration
	Log      Log
	Observe  func(android.Event)
	Packages system.Packages
	// Zygote's callbacks, and those of Link, must come as calls of the driver's.
	Zygote system.Processes
	Link   func(thread binder.Binder, died func()) (unlink func(), err error)
	// Services go to each new process.
	Services []ipc.NamedService

	Timeouts  android.Timeouts
	Formats   android.Formats
	MaxCached int
	// HeapLimit is for every app, and LargeHeapLimit for those that ask for it.
	HeapLimit, LargeHeapLimit string
	// MemoryLimit is 0 on a device without one. MemoryUse returns bytes by pid, for every process.
	MemoryLimit int64
	MemoryUse   func() map[int]int64
}

// Log takes the activity manager's log lines and event-log entries.
type Log interface {
	Print(priority android.LogPriority, message string)
	Event(tag string, values ...string)
}

// Tenant is a kind of component that lives in app processes. Tenants are called
// in the order they were added.
type Tenant interface {
	// Attached follows bindApplication: send what waited for the process.
	Attached(p *Process)
	// Died comes once for each process from Start, even one that never attached.
	Died(p *Process)
	// ForceStopped comes before the package's processes die.
	ForceStopped(pkg string)
	// PackageChanged names the broadcast that is due, such as android.ActionPackageAdded.
	PackageChanged(action, pkg string)
	// Rank calls Raise for each process that the tenant needs. It is repeated until
	// no score changes, so one process's score may depend on another's.
	Rank()
}

// Manager is the process list.
type Manager struct {
	Env
	// Configuration is the one that processes were last told.
	Configuration android.Configuration
	// Launching holds back housekeeping while a launch is under way.
	Launching bool

	tenants []Tenant
	timers  timers.Queue
	live    []*Process
	// dying were given up and have yet to exit.
	dying   []*Process
	crashes map[identity]crashHistory

	lastSeq, lastUse uint64
	raised           bool
	poolUsed         bool
	memoryStale      bool
	memoryLow        bool
	housekeeping     timers.Timer
}

// identity is what there is at most one process of.
type identity struct {
	name string
	uid  int
}

func (p *Process) identity() identity { return identity{p.Name, p.App.UID} }

// New returns an empty list.
func New(env Env) *Manager { return &Manager{Env: env, crashes: map[identity]crashHistory{}} }

// Add makes a tenant hear of processes.
func (m *Manager) Add(t Tenant) { m.tenants = append(m.tenants, t) }

// All returns the live processes, oldest first. Do not start or kill one while ranging over it.
func (m *Manager) All() []*Process { return m.live }

// Find returns the live process with a name and uid, or nil.
func (m *Manager) Find(name string, uid int) *Process {
	return m.first(func(p *Process) bool { return p.identity() == identity{name, uid} })
}

// FindBySeq returns the live process with a start number, or nil.
func (m *Manager) FindBySeq(seq uint64) *Process {
	return m.first(func(p *Process) bool { return p.Seq == seq })
}

// Caller returns the attached process that made a call, or nil.
func (m *Manager) Caller(c binder.Caller) *Process {
	p := m.first(func(p *Process) bool { return p.PID == c.PID && p.App.UID == c.UID && p.Thread != nil })
	if p != nil {
		p.Unresponsive = false
		m.memoryStale = true
	}
	return p
}

func (m *Manager) first(match func(*Process) bool) *Process {
	if i := slices.IndexFunc(m.live, match); i >= 0 {
		return m.live[i]
	}
	return nil
}

// SetConfiguration tells every process of a new configuration.
func (m *Manager) SetConfiguration(c android.Configuration) {
	if c == m.Configuration {
		return
	}
	m.Configuration = c
	for _, p := range m.live {
		if p.Attached() {
			m.Sent(p, ipc.ScheduleConfiguration.Send(p.Thread, c))
		}
	}
}

// PackageChanged passes an install, update or removal on to the tenants.
func (m *Manager) PackageChanged(action, pkg string) {
	for _, t := range m.tenants {
		t.PackageChanged(action, pkg)
	}
}

// After sets a timer to fire when d has passed.
func (m *Manager) After(t *timers.Timer, d time.Duration, fire func()) {
	m.timers.Set(t, m.Now()+d, fire)
}

// Limit sets a timer to fire when one of the framework's timeouts has passed.
func (m *Manager) Limit(t *timers.Timer, timeout android.Timeout, fire func()) {
	m.After(t, m.Timeouts.Get(timeout), fire)
}

// Cancel stops a timer.
func (m *Manager) Cancel(t *timers.Timer) { m.timers.Stop(t) }

// NextDeadline returns when FireTimer is next due, if ever.
func (m *Manager) NextDeadline() (time.Duration, bool) { return m.timers.Next() }

// FireTimer runs the earliest timer that is due, and reports whether there was one.
func (m *Manager) FireTimer() bool { return m.timers.FireNext(m.Now()) }
