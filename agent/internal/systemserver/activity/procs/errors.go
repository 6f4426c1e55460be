//go:build linux

package procs

import (
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// exitGrace is how long a crashed process has to exit by itself.
const exitGrace = time.Second

// maxCause bounds the text of a panic that goes into reports.
const maxCause = 1 << 10

// crashHistory is what Android's AppErrors keeps of a process name.
type crashHistory struct {
	pkg  string
	last time.Duration
	bad  bool
}

// Crashed is handleApplicationCrash. A second crash in a short time marks the process bad.
func (m *Manager) Crashed(p *Process, crash ipc.Crash) {
	message := crash.Message[:min(len(crash.Message), maxCause)]
	m.Log.Event("am_crash", p.pid(), "0", p.Name, "0", "panic", message)
	history, before := m.crashes[p.identity()]
	now := m.Now()
	p.Bad = before && now-history.last < m.Timeouts.Get(android.TimeoutCrashLoop) && !p.persistent()
	if p.Bad {
		m.Log.Print(android.LogWarn, "Process "+p.Name+" has crashed too many times: killing!")
		m.Log.Event("am_process_crashed_too_much", "0", p.Name, strconv.Itoa(p.App.UID))
	}
	m.crashes[p.identity()] = crashHistory{pkg: p.App.Package, last: now, bad: p.Bad}
	m.logDeath(p)
	m.remove(p, android.DeathCrash, message)
	m.After(&p.deadline, exitGrace, func() { m.signal(p) })
}

// mayStart refuses a background start of a bad process. Any other start forgives it.
func (m *Manager) mayStart(id identity, why Purpose) bool {
	if why.Background {
		return !m.crashes[id].bad
	}
	delete(m.crashes, id)
	return true
}

// ScheduleCrash is am crash: it has the package's main process panic, or else its oldest.
func (m *Manager) ScheduleCrash(pkg string) bool {
	p := m.first(func(p *Process) bool { return p.Attached() && p.Runs(pkg) && p.Name == p.App.Application.Process })
	if p == nil {
		p = m.first(func(p *Process) bool { return p.Attached() && p.Runs(pkg) })
	}
	return p != nil && m.Sent(p, ipc.ScheduleCrash.Send(p.Thread, "shell-induced crash"))
}

// ANR declares that a process is not responding. With no dialog to offer a wait, it is killed.
func (m *Manager) ANR(p *Process, reason string) {
	if p.Dead() {
		return
	}
	m.Log.Print(android.LogError, "ANR in "+p.Name+"\nPID: "+p.pid()+"\nReason: "+reason)
	m.Log.Event("am_anr", "0", p.pid(), p.Name, "0", reason)
	m.Observe(android.Event{ANR: &android.ANR{Process: p.Name, PID: p.PID, Reason: reason}})
	m.Kill(p, android.DeathANR, "anr")
}

func (p *Process) persistent() bool { return p.App.System && p.App.Application.Persistent }
