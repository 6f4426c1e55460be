//go:build linux

package procs

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Android's OOM scores. A process with a higher score is killed sooner.
const (
	AdjPersistent  = -800
	AdjForeground  = 0
	AdjVisible     = 100
	AdjPerceptible = 200
	AdjService     = 500
	AdjHome        = 600
	AdjPrevious    = 700
	AdjServiceB    = 800
	AdjCached      = 900
	AdjCachedMax   = 906
)

// DefaultMaxCached is Android's limit on cached processes.
const DefaultMaxCached = 32

// logLabel returns the label and the process state that a release logs for the process's score.
func (p *Process) logLabel(apiLevel int) (label string, state int) {
	const top = 2
	label, state = p.android9Label()
	if apiLevel >= android.Android10 {
		label = strings.Replace(label, "  ", " ", 1)
	}
	if apiLevel >= android.Android11 {
		label = strings.Replace(label, "fore", "fg ", 1)
	}
	// Android 10 added two states just below the top one, and Android 11 removed one of them.
	switch {
	case state <= top:
	case apiLevel == android.Android10:
		state += 2
	case apiLevel >= android.Android11:
		state++
	}
	return label, state
}

func (p *Process) android9Label() (label string, state int) {
	switch adj := p.Adj; {
	case adj >= AdjCached && p.HasActivities:
		return "cch  CAC", 15
	case adj >= AdjCached:
		return "cch  CEM", 18
	case adj >= AdjServiceB:
		return "svcb SVC", 9
	case adj >= AdjPrevious:
		return "prev LAST", 14
	case adj >= AdjHome:
		return "home HOME", 13
	case adj >= AdjService:
		return "svc  SVC", 9
	case adj >= AdjPerceptible:
		return "prcp IMPF", 5
	case adj >= AdjVisible:
		return "vis  TOP", 2
	case adj >= AdjForeground:
		return "fore TOP", 2
	}
	return "pers PER", 0
}

// MarkUsed makes a process the most recently used.
func (m *Manager) MarkUsed(p *Process) {
	m.lastUse++
	p.lastUsed, p.trimLevel = m.lastUse, 0
}

// RaisePriority lowers a process's OOM score to adj during a Rank, unless the score is already as low. A nil process is ignored.
func (m *Manager) RaisePriority(p *Process, adj int, reason string) {
	if p != nil && adj < p.Adj {
		p.Adj, p.Reason, m.raised = adj, reason, true
	}
}

// Rank scores every process, and returns the cached ones, most recently used first.
func (m *Manager) Rank() (cached []*Process) {
	for _, p := range m.live {
		p.Adj, p.HasActivities = AdjCached, false
		switch {
		case p.persistent():
			m.RaisePriority(p, AdjPersistent, "fixed")
		case p.Instrumented:
			m.RaisePriority(p, AdjForeground, "instrumentation")
		case p.Thread == nil:
			m.RaisePriority(p, AdjForeground, "starting")
		}
	}
	for m.raised = true; m.raised; {
		m.raised = false
		for _, manager := range m.componentManagers {
			manager.Rank()
		}
	}
	for _, p := range m.live {
		if p.Adj == AdjCached {
			cached = append(cached, p)
		}
	}
	slices.SortFunc(cached, func(a, b *Process) int { return cmp.Compare(b.lastUsed, a.lastUsed) })
	for i, p := range cached {
		p.Adj, p.Reason = min(AdjCached+i, AdjCachedMax), "cch-empty"
		if p.HasActivities {
			p.Reason = "cch-act"
		}
	}
	return cached
}

// trimCached kills the least recently used cached processes that exceed the limit.
// Half of the limit is for empty processes, and half for those with activities.
func (m *Manager) trimCached(cached []*Process) {
	empty, others := 0, 0
	for _, p := range cached {
		if p.HasActivities {
			others++
			if others > m.MaxCached-m.MaxCached/2 {
				m.Kill(p, android.DeathCachedLimit, "cached #"+strconv.Itoa(others))
			}
			continue
		}
		empty++
		if empty > m.MaxCached/2 {
			m.Kill(p, android.DeathCachedLimit, "empty #"+strconv.Itoa(empty))
		}
	}
}

// byImportance returns the live processes, the most important first.
func (m *Manager) byImportance() []*Process {
	return slices.SortedFunc(slices.Values(m.live), func(a, b *Process) int {
		return cmp.Or(cmp.Compare(a.Adj, b.Adj), cmp.Compare(b.lastUsed, a.lastUsed))
	})
}

// Snapshot lists the processes, most important first.
func (m *Manager) Snapshot() []android.Process {
	m.Rank()
	var list []android.Process
	for _, p := range m.byImportance() {
		if p.PID != 0 {
			list = append(list, android.Process{
				PID: p.PID, UID: p.App.UID, Name: p.Name, Packages: slices.Clone(p.Packages), OOMAdj: p.Adj, Reason: p.Reason,
				TrimLevel: p.trimLevel,
			})
		}
	}
	return list
}
