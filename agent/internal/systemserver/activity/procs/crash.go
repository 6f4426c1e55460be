//go:build linux

package procs

import (
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// crashExitTimeout is how long a crashed process has to exit by itself.
const crashExitTimeout = time.Second

// maxCauseLength bounds the text of a panic that goes into reports.
const maxCauseLength = 1 << 10

// crashHistory is the last crash of a process name, as Android's AppErrors keeps it.
type crashHistory struct {
	pkg  string
	last time.Duration
	// bad marks a crash loop, which rules out background starts.
	bad bool
}

// Crashed is handleApplicationCrash. A second crash in a short time marks the process bad.
func (m *Manager) Crashed(p *Process, crash ipc.Crash) {
	message := crash.Message[:min(len(crash.Message), maxCauseLength)]
	m.Log.Event("am_crash", p.pid(), "0", p.Name, "0", "panic", message)
	history, before := m.crashes[p.key()]
	now := m.Now()
	p.Bad = before && now-history.last < m.Timeouts.Get(android.TimeoutCrashLoop) && !p.persistent()
	if p.Bad {
		m.Log.Print(android.LogWarn, "Process "+p.Name+" has crashed too many times: killing!")
		m.Log.Event("am_process_crashed_too_much", "0", p.Name, strconv.Itoa(p.App.UID))
	}
	m.crashes[p.key()] = crashHistory{pkg: p.App.Package, last: now, bad: p.Bad}
	m.logDeath(p)
	m.remove(p, android.DeathCrash, message)
	m.SetTimer(&p.deadline, crashExitTimeout, func() { m.sendKill(p) })
}

// mayStart refuses a background start of a process in a crash loop. Any other start clears the crash history.
func (m *Manager) mayStart(id processKey, purpose Purpose) bool {
	if purpose.Background {
		return !m.crashes[id].bad
	}
	delete(m.crashes, id)
	return true
}

// ScheduleCrash is am crash: it makes the package's main process panic, or its oldest
// process if the main one is not running. It reports whether a process was told to.
func (m *Manager) ScheduleCrash(pkg string) bool {
	p := m.findFirst(func(p *Process) bool { return p.Attached() && p.Runs(pkg) && p.Name == p.App.Application.Process })
	if p == nil {
		p = m.findFirst(func(p *Process) bool { return p.Attached() && p.Runs(pkg) })
	}
	return p != nil && m.CheckSend(p, ipc.ScheduleCrash.Send(p.Thread, "shell-induced crash"))
}

// ANR reports that a process is not responding, and kills it: there is no dialog in which a user could choose to wait.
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
