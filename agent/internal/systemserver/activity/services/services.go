//go:build linux

// Package services is Android's ActiveServices: the state machine for started and bound
// services. It is a component manager of the process list, and runs under the activity manager's lock.
package services

import (
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// Manager holds every service of a device.
type Manager struct {
	procs     *procs.Manager
	records   []*record
	executing []*execution
	lastToken ipc.ServiceToken
}

// record is Android's ServiceRecord. It outlives the processes that run the service.
type record struct {
	info  *android.Component
	app   *ipc.LoadedApp
	token ipc.ServiceToken
	// process is nil until a process is requested. created is set once that process has been sent onCreate.
	process *procs.Process
	created bool
	// callerInForeground says that the latest caller was in the foreground, which selects the shorter timeout.
	callerInForeground bool
	lastActive         time.Duration

	started bool
	// stopIfKilled says that the service is restarted only if it has an unfinished start.
	stopIfKilled       bool
	lastStartID        int
	pending, delivered []*start
	bindings           []*binding
	lastBindingID      int

	foreground bool
	// foregroundRequired is set from startForegroundService until the service calls startForeground.
	foregroundRequired bool
	foregroundDeadline timers.Timer

	restart restartHistory
}

// New returns a manager whose services run in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list}
	list.AddComponentManager(processEvents{m})
	return m
}

// resolve returns the service that an intent names, or nil. It fails if the caller may
// not use the service; verb, such as "start", is for that error's message.
func (m *Manager) resolve(caller binder.Caller, intent android.Intent, verb string) (*android.Component, error) {
	if intent.Component.IsZero() && intent.Package == "" && !android.Privileged(caller.UID) {
		return nil, binder.Errorf(binder.IllegalArgument, "Service Intent must be explicit: %s", intent)
	}
	info := m.procs.Packages.ResolveService(intent)
	if info == nil {
		return nil, nil
	}
	app := m.procs.Packages.App(info.Name.Package)
	if app == nil {
		return nil, nil
	}
	denial := m.procs.PermissionDenial(caller, app.UID, info)
	if denial == "" {
		return info, nil
	}
	m.warn("Permission Denial: Accessing service " + info.Name.Short() + " " + denial)
	missing := info.Permission
	if !info.Exported {
		missing = "not exported from uid " + strconv.Itoa(app.UID)
	}
	return nil, binder.Errorf(binder.Security, "Not allowed to %s service %s without permission %s", verb, intent, missing)
}

// retrieve resolves an intent for a start or a bind, and returns the service's record, which it makes if need be.
func (m *Manager) retrieve(caller binder.Caller, intent android.Intent, verb string) (*record, error) {
	info, err := m.resolve(caller, intent, verb)
	if info == nil {
		return nil, err
	}
	r := m.findByName(info.Name)
	if r == nil {
		app := m.procs.Packages.App(info.Name.Package)
		if app == nil {
			return nil, nil
		}
		m.lastToken++
		r = &record{info: info, app: app, token: m.lastToken}
		m.records = append(m.records, r)
	}
	m.procs.Rank()
	client := m.procs.Caller(caller)
	r.callerInForeground, r.lastActive = client == nil || client.Adj <= procs.AdjPerceptible, m.procs.Now()
	if r.restart.timer.Pending() && caller.UID != r.app.UID {
		r.restart.delay = 0
	}
	return r, nil
}

func (m *Manager) findByName(name android.ComponentName) *record {
	return m.findFirst(func(r *record) bool { return r.info.Name == name })
}

// findInCaller returns the service with that token if the service runs in the caller's process, and otherwise nil.
func (m *Manager) findInCaller(caller binder.Caller, token ipc.ServiceToken) *record {
	p := m.procs.Caller(caller)
	return m.findFirst(func(r *record) bool { return r.token == token && r.created && r.process == p })
}

func (m *Manager) findFirst(match func(*record) bool) *record {
	if i := slices.IndexFunc(m.records, match); i >= 0 {
		return m.records[i]
	}
	return nil
}

func (m *Manager) warn(message string) { m.procs.Log.Print(android.LogWarn, message) }

// maxInactivity is how long after its last start a service keeps its process from being cached.
const maxInactivity = 30 * time.Minute

// processEvents implements [procs.ComponentManager] for services.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	for _, r := range slices.Clone(m.records) {
		if r.process == p {
			m.bringUp(r)
			m.bringDownIfUnneeded(r)
		}
	}
}

func (m processEvents) Died(p *procs.Process) {
	// The process's connections to its own services are dropped first, so that they cause no restart.
	hosted := slices.DeleteFunc(slices.Clone(m.records), func(r *record) bool { return r.process != p })
	ofClient := func(c connection) bool { return c.client == p }
	for _, r := range hosted {
		for _, b := range r.bindings {
			b.connections = slices.DeleteFunc(b.connections, ofClient)
		}
		m.onProcessDied(r, p)
	}
	m.dropConnections(ofClient)
	m.executing = slices.DeleteFunc(m.executing, func(e *execution) bool {
		if e.process == p {
			m.procs.CancelTimer(&e.deadline)
		}
		return e.process == p
	})
}

// ForceStopped ends the package's services with no callback: their processes are about to be killed.
func (m processEvents) ForceStopped(pkg string) {
	for _, r := range slices.Clone(m.records) {
		if r.app.Package == pkg {
			m.procs.Log.Print(android.LogInfo, "  Force stopping service "+r.info.Name.Short())
			r.created = false
			m.bringDown(r)
		}
	}
}

// PackageChanged has nothing to do, since a force-stop precedes every change.
func (processEvents) PackageChanged(_, _ string) {}

func (m processEvents) Rank() {
	for _, e := range m.executing {
		m.procs.RaisePriority(e.process, procs.AdjForeground, "exec-service")
	}
	for _, r := range m.records {
		if r.foreground {
			m.procs.RaisePriority(r.process, procs.AdjPerceptible, "fg-service")
		}
		if r.started && m.procs.Now()-r.lastActive < maxInactivity {
			m.procs.RaisePriority(r.process, procs.AdjService, "started-services")
		}
		for c := range r.connections {
			m.procs.RaisePriority(r.process, max(c.client.Adj, procs.AdjVisible), "service")
		}
	}
}

// Dump prints "dumpsys activity services", with the oldest service first.
func (m *Manager) Dump(c *shellcmd.Call) {
	nameOf := func(r *record) android.ComponentName { return r.info.Name }
	dump.Components(c, "ACTIVITY MANAGER SERVICES (dumpsys activity services)", m.records, nameOf, func(r *record) {
		name, pid := r.info.Name, 0
		if r.process != nil {
			pid = r.process.PID
		}
		var clientPIDs []int
		for connection := range r.connections {
			clientPIDs = append(clientPIDs, connection.client.PID)
		}
		c.Printf("  * ServiceRecord{%s u0 %s}\n", dump.Identity("service", name), name.Short())
		c.Printf("    packageName=%s\n    processName=%s\n", name.Package, r.info.Process)
		c.Printf("    app=%s\n", dump.ProcessRecord(pid, r.info.Process, r.app.UID))
		c.Printf("    isForeground=%t\n    startRequested=%t lastStartId=%d\n", r.foreground, r.started, r.lastStartID)
		c.Printf("    restarting=%t restartCount=%d crashCount=%d\n", r.restart.timer.Pending(), r.restart.count, r.restart.crashes)
		c.Printf("    client pids=%v\n", clientPIDs)
	})
}
