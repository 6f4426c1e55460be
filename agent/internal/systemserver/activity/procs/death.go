//go:build linux

package procs

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Kill ends a process and tells the tenants at once, without waiting for the exit.
func (m *Manager) Kill(p *Process, reason android.DeathReason, cause string) {
	if p.Dead() {
		return
	}
	adj := strconv.Itoa(p.Adj)
	m.Log.Print(android.LogInfo, "Killing "+p.String()+" (adj "+adj+"): "+cause)
	m.Log.Event("am_kill", "0", p.pid(), p.Name, adj, cause)
	m.signal(p)
	m.remove(p, reason, cause)
}

func (m *Manager) signal(p *Process) {
	if p.killable {
		m.Zygote.Kill(p.PID)
	}
}

// Sent takes the error of a one-way call to p, and reports whether the call went.
// A process that missed a call cannot go on, but it lives until Reap, so that the
// caller need not expect its records to change.
func (m *Manager) Sent(p *Process, err error) bool {
	if err != nil && p.sendError == nil {
		p.sendError = err
	}
	return err == nil
}

// Reap gives up the processes that missed a call.
func (m *Manager) Reap() {
	for {
		p := m.first(func(p *Process) bool { return p.sendError != nil })
		switch {
		case p == nil:
			return
		case errors.Is(p.sendError, binder.ErrDead):
			m.died(p)
		default:
			m.Kill(p, android.DeathKilled, "failed to deliver a call: "+p.sendError.Error())
		}
	}
}

// died handles an end that the activity manager did not cause.
func (m *Manager) died(p *Process) {
	if p.Dead() {
		return
	}
	m.logDeath(p)
	m.signal(p) // it may only have closed its connection
	m.remove(p, android.DeathKilled, "it exited or was killed")
}

func (m *Manager) logDeath(p *Process) {
	label, _ := p.standing()
	m.Log.Print(android.LogInfo, "Process "+p.Name+" (pid "+p.pid()+") has died: "+label)
}

func (m *Manager) exited(p *Process) {
	p.killable = false
	m.died(p)
	m.forget(p)
}

func (m *Manager) forget(p *Process) {
	m.Cancel(&p.deadline)
	m.dying = slices.DeleteFunc(m.dying, func(other *Process) bool { return other == p })
}

func (m *Manager) remove(p *Process, reason android.DeathReason, cause string) {
	if p.Dead() {
		return
	}
	p.Death, p.Cause = reason, cause
	m.Cancel(&p.deadline)
	if p.unlink != nil {
		p.unlink()
	}
	m.live = slices.DeleteFunc(m.live, (*Process).Dead)
	m.dying = append(m.dying, p)
	if p.PID != 0 {
		_, state := p.standing()
		m.Log.Event("am_proc_died", "0", p.pid(), p.Name, strconv.Itoa(p.Adj), strconv.Itoa(state))
		m.Observe(android.Event{Death: &android.Death{Process: p.Name, PID: p.PID, Reason: reason}})
	}
	for _, t := range m.tenants {
		t.Died(p)
	}
}

// Dying reports whether a process of the package was given up and has yet to exit.
// An empty name stands for every package.
func (m *Manager) Dying(pkg string) bool {
	return slices.ContainsFunc(m.dying, func(p *Process) bool { return pkg == "" || p.Runs(pkg) })
}

// ForceStop ends a package's components and every process that it runs in.
func (m *Manager) ForceStop(pkg, reason string) {
	appID := -1
	if app := m.Packages.App(pkg); app != nil {
		appID = app.UID
		m.Packages.SetStopped(pkg, true)
	}
	m.Log.Print(android.LogInfo, "Force stopping "+pkg+" appid="+strconv.Itoa(appID)+" user=0: "+reason)
	maps.DeleteFunc(m.crashes, func(_ identity, h crashHistory) bool { return h.pkg == pkg })
	for _, t := range m.tenants {
		t.ForceStopped(pkg)
	}
	m.killEach(android.DeathForceStop, "stop "+pkg, func(p *Process) bool { return p.Runs(pkg) })
}

// KillBackground is am kill: it ends the package's processes that the user would
// not miss. With no package it is am kill-all, and ends every cached process.
func (m *Manager) KillBackground(pkg string) {
	m.Rank()
	m.killEach(android.DeathKilled, "kill background", func(p *Process) bool {
		return pkg == "" && p.Adj >= AdjCached || p.Runs(pkg) && p.Adj >= AdjService
	})
}

func (m *Manager) killEach(reason android.DeathReason, cause string, match func(*Process) bool) {
	for _, p := range slices.Clone(m.live) {
		if match(p) {
			m.Kill(p, reason, cause)
		}
	}
}
