//go:build linux

// Package providers is the state machine that finds content providers by authority, and
// asks their processes to publish them. It is a component manager of the process list,
// and runs under the activity manager's lock.
package providers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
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
	// process is nil for a caller that is not an app, such as the shell.
	process *procs.Process
	// references counts the client's calls to Get that have not been released.
	references int
}

// New returns a manager whose providers run in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list}
	list.AddComponentManager(processEvents{m})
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
	if denial := m.permissionDenial(caller, app.UID, info); denial != "" {
		message := "Permission Denial: opening provider " + info.Name.Class + " " + denial
		m.procs.Log.Print(android.LogWarn, message)
		answer(nil, binder.Errorf(binder.Security, "%s", message))
		return
	}
	r := m.findByName(info.Name)
	if r == nil {
		p := m.procs.Start(app, info.Process, procs.Purpose{Kind: "content provider", Component: info.Name})
		r = &record{info: info, app: app, process: p}
		m.records = append(m.records, r)
		if p.Attached() {
			m.awaitPublication(r)
		}
	}
	m.procs.MarkUsed(r.process)
	r.addReference(caller.PID, m.procs.Caller(caller))
	if r.object != nil {
		answer(r.object, nil)
	} else {
		r.waiters = append(r.waiters, answer)
	}
}

// permissionDenial returns "" if the caller may read or write, and otherwise the reason.
// The provider itself checks for the right one of the two permissions on each call.
func (m *Manager) permissionDenial(caller binder.Caller, owner int, info *android.Provider) string {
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

func (r *record) addReference(pid int, p *procs.Process) {
	for _, c := range r.clients {
		if c.pid == pid {
			c.references++
			return
		}
	}
	r.clients = append(r.clients, &client{pid: pid, process: p, references: 1})
}

// awaitPublication asks an attached process to publish a provider, and kills the process if it takes
// too long. The request is harmless if bindApplication has already listed the provider.
func (m *Manager) awaitPublication(r *record) {
	p := r.process
	m.procs.CheckSend(p, ipc.ScheduleInstallProvider.Send(p.Thread, ipc.ProviderInstall{Provider: *r.info, App: p.AppToLoad(r.app)}))
	m.procs.SetTimeout(&r.deadline, android.TimeoutProviderPublish, func() {
		m.procs.Kill(p, android.DeathStartTimeout, "timeout publishing content providers")
	})
}

// Publish is publishContentProviders. A process can publish only the providers that a manifest assigns to that process.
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
		r := m.findByName(info.Name)
		if r == nil {
			r = &record{info: &info, app: app, process: p}
			m.records = append(m.records, r)
		}
		r.object = published[i].Binder
		m.answerWaiters(r, nil)
	}
}

func (m *Manager) answerWaiters(r *record, err error) {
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
					c.references--
				}
				return c.references == 0
			})
		}
	}
}

func (m *Manager) findByName(name android.ComponentName) *record {
	if i := slices.IndexFunc(m.records, func(r *record) bool { return r.info.Name == name }); i >= 0 {
		return m.records[i]
	}
	return nil
}

// processEvents implements [procs.ComponentManager] for content providers.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	for _, r := range m.records {
		if r.process == p {
			m.awaitPublication(r)
		}
	}
}

func (m processEvents) Died(p *procs.Process) {
	m.records = slices.DeleteFunc(m.records, func(r *record) bool {
		r.clients = slices.DeleteFunc(r.clients, func(c *client) bool { return c.process == p })
		if r.process == p && r.object == nil {
			m.answerWaiters(r, binder.Errorf(binder.IllegalState, "%s ended before it published %s: %s", p.Name, r.info.Name.Short(), p.Cause))
		}
		return r.process == p
	})
}

// ForceStopped has nothing to do: a provider's record is removed when its process dies.
func (processEvents) ForceStopped(string) {}

func (processEvents) PackageChanged(_, _ string) {}

// Rank makes a provider's process as important as its clients.
func (m processEvents) Rank() {
	for _, r := range m.records {
		for _, c := range r.clients {
			if c.process == nil {
				m.procs.RaisePriority(r.process, procs.AdjForeground, "ext-provider")
			} else {
				m.procs.RaisePriority(r.process, max(c.process.Adj, procs.AdjForeground), "provider")
			}
		}
	}
}

// Dump prints "dumpsys activity providers", which lists the providers that have been published.
func (m *Manager) Dump(c *shellcmd.Call) {
	published := slices.DeleteFunc(slices.Clone(m.records), func(r *record) bool { return r.object == nil })
	nameOf := func(r *record) android.ComponentName { return r.info.Name }
	dump.Components(c, "ACTIVITY MANAGER CONTENT PROVIDERS (dumpsys activity providers)", published, nameOf, func(r *record) {
		name := r.info.Name
		var clientPIDs []int
		for _, client := range r.clients {
			clientPIDs = append(clientPIDs, client.pid)
		}
		c.Printf("  * ContentProviderRecord{%s u0 %s}\n", dump.Identity("provider", name), name.Short())
		c.Printf("    package=%s process=%s\n", name.Package, r.process.Name)
		c.Printf("    proc=%s\n", dump.ProcessRecord(r.process.PID, r.process.Name, r.app.UID))
		c.Printf("    authority=%s\n    client pids=%v\n", strings.Join(r.info.Authorities, ";"), clientPIDs)
	})
}
