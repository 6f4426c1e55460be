//go:build linux

package procs

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// housekeepingDelay batches the OOM score changes of a burst of launches into one write.
const housekeepingDelay = 20 * time.Millisecond

// pressureLevels is the low memory killer's table: above each percentage of the memory limit,
// processes with at least that OOM score may be killed. Visible processes are left to the kernel.
var pressureLevels = [...]struct {
	percent int64
	minAdj  int
}{{95, AdjPerceptible}, {85, AdjService}, {75, AdjCached}}

// RankAndTrim ranks the processes, enforces the limit on cached ones, and schedules Housekeep
// if it has work to do. An idle device therefore sets no timer.
func (m *Manager) RankAndTrim() {
	m.trimCached(m.Rank())
	due := m.MemoryLimit > 0 && m.memoryStale || slices.ContainsFunc(m.live, (*Process).scoreStale)
	if due && !m.housekeeping.Pending() {
		m.SetTimer(&m.housekeeping, housekeepingDelay, m.housekeepBetweenLaunches)
	}
}

// housekeepBetweenLaunches does nothing during a launch. RankAndTrim schedules it again afterwards.
func (m *Manager) housekeepBetweenLaunches() {
	if !m.Launching {
		m.Housekeep()
	}
}

// Housekeep relieves memory pressure and writes the OOM scores that changed.
func (m *Manager) Housekeep() {
	m.CancelTimer(&m.housekeeping)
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

	// Apps get onLowMemory once, when the kills above did not end the pressure.
	_, low := m.pressure(total)
	if low && !m.memoryLow {
		for _, p := range m.live {
			if p.Attached() {
				m.CheckSend(p, ipc.ScheduleLowMemory.Send(p.Thread, ipc.None{}))
			}
		}
	}
	m.memoryLow = low
}

// pressure reports whether total bytes in use are too many, and the lowest OOM score that may then be killed.
func (m *Manager) pressure(total int64) (minAdj int, pressed bool) {
	for _, level := range pressureLevels {
		if total > m.MemoryLimit/100*level.percent {
			return level.minAdj, true
		}
	}
	return 0, false
}
