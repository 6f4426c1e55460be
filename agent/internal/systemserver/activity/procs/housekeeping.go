//go:build linux

package procs

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// housekeepingDelay lets the changes of a burst of launches go to the kernel as one.
const housekeepingDelay = 20 * time.Millisecond

// pressureLevels say how far down the scores a share of the memory limit reaches,
// as the low memory killer's table does. What the user can see is left to the kernel.
var pressureLevels = [...]struct {
	percent int64
	minAdj  int
}{{95, AdjPerceptible}, {85, AdjService}, {75, AdjCached}}

// Tidy ranks the processes, enforces the cached limit, and schedules housekeeping
// if there is any. An idle device schedules none.
func (m *Manager) Tidy() {
	m.trimCached(m.Rank())
	due := m.MemoryLimit > 0 && m.memoryStale || slices.ContainsFunc(m.live, (*Process).scoreStale)
	if due && !m.housekeeping.Pending() {
		m.After(&m.housekeeping, housekeepingDelay, m.housekeepBetweenLaunches)
	}
}

// housekeepBetweenLaunches gives way to a launch, after which Tidy schedules it again.
func (m *Manager) housekeepBetweenLaunches() {
	if !m.Launching {
		m.Housekeep()
	}
}

// Housekeep relieves memory pressure and writes the OOM scores that changed.
func (m *Manager) Housekeep() {
	m.Cancel(&m.housekeeping)
	m.Rank()
	if m.MemoryLimit > 0 && m.memoryStale {
		m.memoryStale = false
		m.relievePressure()
	}
	var scores []ipc.OOMScore
	for _, p := range m.live {
		if p.scoreStale() {
			p.writtenAdj, p.scored = p.Adj, true
			scores = append(scores, ipc.OOMScore{PID: p.PID, Adj: p.Adj})
		}
	}
	if len(scores) > 0 {
		m.Zygote.SetOOMScores(scores)
	}
}

func (p *Process) scoreStale() bool { return p.Attached() && (!p.scored || p.writtenAdj != p.Adj) }

// relievePressure kills the least important processes until the rest fit.
func (m *Manager) relievePressure() {
	use := m.MemoryUse()
	for _, p := range m.dying {
		delete(use, p.PID)
	}
	var total int64
	for _, bytes := range use {
		total += bytes
	}
	for _, p := range slices.Backward(m.byImportance()) {
		if minAdj, pressed := m.pressure(total); !pressed || p.Adj < minAdj {
			break
		}
		total -= use[p.PID]
		m.Kill(p, android.DeathLowMemory, "low memory")
	}

	// Apps hear of it once, when killing cached processes was not enough.
	_, low := m.pressure(total)
	if low && !m.memoryLow {
		for _, p := range m.live {
			if p.Attached() {
				m.Sent(p, ipc.ScheduleLowMemory.Send(p.Thread, ipc.None{}))
			}
		}
	}
	m.memoryLow = low
}

func (m *Manager) pressure(total int64) (minAdj int, pressed bool) {
	for _, level := range pressureLevels {
		if total > m.MemoryLimit/100*level.percent {
			return level.minAdj, true
		}
	}
	return 0, false
}
