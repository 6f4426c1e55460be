//go:build linux

// Package providers is the state machine that finds content providers by authority,
// and has their processes publish them. It is a tenant of the process list, and
// runs under its driver's lock.
package providers

import (
	"cmp"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// Manager holds the providers that are published, or that a process is expected to publish.
type Manager struct {
	procs   *procs.Manager
	records []*record
}

// record is Android's ContentProviderRecord. It ends with its process.
type record struct {
	info    *android.Provider
	app     *ipc.LoadedApp
	process *procs.Process
	// object is nil until the provider is published.
	object   binder.Binder
	waiters  []func(binder.Binder, error)
	deadline timers.Timer
	clients  []*client
}

// client is a process that uses a provider.
type client struct {
	pid int
	// process is nil for a caller that is no app, such as the shell.
	process *procs.Process
	holds   int
}

// New returns a manager whose providers live in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list}
	list.AddComponentManager(tenant{m})
	return m
}

// Get is getContentProvider. It calls answer once, with nil for an unknown authority.
// The caller holds the provider until Release.
func (m *Manager) Get(caller binder.Caller, authority string, answer func(binder.Binder, error)) {
	info := m.procs.Packages.ResolveProvider(authority)
	var app *ipc.LoadedApp
	if info != nil {
		app = m.procs.Packages.App(info.Name.Package)
	}
	if app == nil {
		answer(nil, nil)
		return
	}
	if denial := m.denial(caller, app.UID, info); denial != "" {
		message := "Permission Denial: opening provider " + info.Name.Class + " " + denial
		m.procs.Log.Print(android.LogWarn, message)
		answer(nil, binder.Errorf(binder.Security, "%s", message))
		return
	}
	r := m.named(info.Name)
	if r == nil {
		p := m.procs.Start(app, info.Process, procs.Purpose{Kind: "content provider", Component: info.Name})
		r = &record{info: info, app: app, process: p}
		m.records = append(m.records, r)
		if p.Attached() {
			m.awaitPublication(r)
		}
	}
	m.procs.MarkUsed(r.process)
	r.hold(caller.PID, m.procs.Caller(caller))
	if r.object != nil {
		answer(r.object, nil)
	} else {
		r.waiters = append(r.waiters, answer)
	}
}

// denial lets in a caller that may read or write. The provider checks which, on each call.
func (m *Manager) denial(caller binder.Caller, owner int, info *android.Provider) string {
	reader, writer := info.Component, info.Component
	reader.Permission, writer.Permission = cmp.Or(info.ReadPermission, info.Permission), cmp.Or(info.WritePermission, info.Permission)
	denial := m.procs.PermissionDenial(caller, owner, &reader)
	switch {
	case denial == "" || m.procs.PermissionDenial(caller, owner, &writer) == "":
		return ""
	case info.Exported && reader.Permission != writer.Permission:
		return denial + " or " + writer.Permission
	}
	return denial
}

func (r *record) hold(pid int, p *procs.Process) {
	for _, c := range r.clients {
		if c.pid == pid {
			c.holds++
			return
		}
	}
	r.clients = append(r.clients, &client{pid: pid, process: p, holds: 1})
}

// awaitPublication gives an attached process its time. Asking it for a provider that it was bound with does no harm.
func (m *Manager) awaitPublication(r *record) {
	p := r.process
	m.procs.CheckSend(p, ipc.ScheduleInstallProvider.Send(p.Thread, ipc.ProviderInstall{Provider: *r.info, App: p.AppToLoad(r.app)}))
	m.procs.SetTimeout(&r.deadline, android.TimeoutProviderPublish, func() {
		m.procs.Kill(p, android.DeathStartTimeout, "timeout publishing content providers")
	})
}

// Publish is publishContentProviders. A process can publish only those that its manifest puts in it.
func (m *Manager) Publish(caller binder.Caller, published []ipc.PublishedProvider) {
	p := m.procs.Caller(caller)
	if p == nil {
		return
	}
	for _, info := range m.procs.Packages.ProvidersIn(p.Name, p.App.UID) {
		i := slices.IndexFunc(published, func(o ipc.PublishedProvider) bool { return o.Component == info.Name && o.Binder != nil })
		app := m.procs.Packages.App(info.Name.Package)
		if i < 0 || app == nil {
			continue
		}
		r := m.named(info.Name)
		if r == nil {
			r = &record{info: &info, app: app, process: p}
			m.records = append(m.records, r)
		}
		r.object = published[i].Binder
		m.settle(r, nil)
	}
}

func (m *Manager) settle(r *record, err error) {
	m.procs.CancelTimer(&r.deadline)
	for _, answer := range r.waiters {
		answer(r.object, err)
	}
	r.waiters = nil
}

// Release undoes one Get.
func (m *Manager) Release(caller binder.Caller, authority string) {
	for _, r := range m.records {
		if slices.Contains(r.info.Authorities, authority) {
			r.clients = slices.DeleteFunc(r.clients, func(c *client) bool {
				if c.pid == caller.PID {
					c.holds--
				}
				return c.holds == 0
			})
		}
	}
}

func (m *Manager) named(name android.ComponentName) *record {
	if i := slices.IndexFunc(m.records, func(r *record) bool { return r.info.Name == name }); i >= 0 {
		return m.records[i]
	}
	return nil
}
