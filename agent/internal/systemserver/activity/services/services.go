//go:build linux

// Package services is Android's ActiveServices: the state machine for started and
// bound services. It is a tenant of the process list, and runs under its driver's lock.
package services

import (
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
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
	// process is nil until one is asked for. Once that has attached, created is set.
	process *procs.Process
	created bool
	// urgent says that the latest caller was in the foreground, and so sets the shorter timeout.
	urgent     bool
	lastActive time.Duration

	started bool
	// stopIfKilled says that only an unfinished start is a reason to restart it.
	stopIfKilled       bool
	lastStartID        int
	pending, delivered []*start
	bindings           []*binding
	lastBindingID      int

	foreground bool
	// mustForeground holds from startForegroundService until startForeground.
	mustForeground     bool
	foregroundDeadline timers.Timer

	restart backOff
}

// New returns a manager whose services live in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list}
	list.AddComponentManager(tenant{m})
	return m
}

// resolve returns the service that an intent names, or nil, if the caller may use it.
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
	lack := info.Permission
	if !info.Exported {
		lack = "not exported from uid " + strconv.Itoa(app.UID)
	}
	return nil, binder.Errorf(binder.Security, "Not allowed to %s service %s without permission %s", verb, intent, lack)
}

// retrieve is resolve for a caller that is about to use the service.
func (m *Manager) retrieve(caller binder.Caller, intent android.Intent, verb string) (*record, error) {
	info, err := m.resolve(caller, intent, verb)
	if info == nil {
		return nil, err
	}
	r := m.named(info.Name)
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
	r.urgent, r.lastActive = client == nil || client.Adj <= procs.AdjPerceptible, m.procs.Now()
	if r.restart.timer.Pending() && caller.UID != r.app.UID {
		r.restart.delay = 0
	}
	return r, nil
}

func (m *Manager) named(name android.ComponentName) *record {
	return m.first(func(r *record) bool { return r.info.Name == name })
}

// own returns the service with that token if it runs in the caller's process.
func (m *Manager) own(caller binder.Caller, token ipc.ServiceToken) *record {
	p := m.procs.Caller(caller)
	return m.first(func(r *record) bool { return r.token == token && r.created && r.process == p })
}

func (m *Manager) first(match func(*record) bool) *record {
	if i := slices.IndexFunc(m.records, match); i >= 0 {
		return m.records[i]
	}
	return nil
}

func (m *Manager) warn(message string) { m.procs.Log.Print(android.LogWarn, message) }
