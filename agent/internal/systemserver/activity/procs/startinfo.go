//go:build linux

package procs

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// maxStarts is Android's limit on the starts that are kept for one app.
const maxStarts = 16

// The indexes of StartInfo.Times, with Android's values.
const (
	TimeLaunch = iota
	TimeFork
	TimeApplicationCreate
	TimeBindApplication
	TimeFirstFrame
	TimeFullyDrawn
)

// How far a start has come, with Android's values.
const (
	StartupStarted = iota
	StartupFailed
	StartupFirstFrameDrawn
)

// StartInfo is Android's ApplicationStartInfo, which exists from Android 15.
type StartInfo struct {
	// PID is 0 for a cold start, as on Android, which makes the record before the process.
	PID, UID int
	Process  string
	State    int
	Type     android.LaunchState
	// Reason and Component are Android's words, such as "LAUNCHER" and "ACTIVITY".
	Reason, Component string
	LaunchMode        android.LaunchMode
	// Intent is empty unless an activity was started.
	Intent string
	// Times are readings of the monotonic clock, and 0 for the steps that the start did not take.
	Times [TimeFullyDrawn + 1]time.Duration

	wasForceStopped bool
}

// startHistory holds one package's starts, the newest first.
type startHistory struct {
	starts []*StartInfo
	// forceStopped is set from a force-stop until the next start.
	forceStopped bool
}

func (m *Manager) historyOf(pkg string) *startHistory {
	if m.starts[pkg] == nil {
		m.starts[pkg] = &startHistory{}
	}
	return m.starts[pkg]
}

func (m *Manager) noteForceStop(pkg string) {
	if m.APILevel >= android.Android15 {
		m.historyOf(pkg).forceStopped = true
	}
}

// RecordStart adds a start to a package's history.
func (m *Manager) RecordStart(pkg string, info *StartInfo) {
	h := m.historyOf(pkg)
	info.wasForceStopped, h.forceStopped = h.forceStopped, false
	h.starts = slices.Insert(h.starts[:min(len(h.starts), maxStarts-1)], 0, info)
}

// recordProcessStart records the start of a process that has just been bound, unless an activity's launch will.
func (m *Manager) recordProcessStart(p *Process) {
	if m.APILevel < android.Android15 || strings.HasSuffix(p.purpose.Kind, "activity") {
		return
	}
	reason := "OTHER"
	if !p.purpose.Component.IsZero() {
		reason = strings.ToUpper(p.purpose.Kind)
	}
	info := &StartInfo{UID: p.App.UID, Process: p.Name, State: StartupStarted, Type: android.Cold, Reason: reason, Component: reason}
	info.Times[TimeLaunch], info.Times[TimeFork], info.Times[TimeBindApplication] = p.RequestedAt, p.ForkedAt, m.Now()
	m.RecordStart(p.App.Package, info)
}

// DumpStarts prints "dumpsys activity start-info", for the package in the next argument or for all.
func (m *Manager) DumpStarts(c *shellcmd.Call) {
	wanted := c.Next()
	c.Println("ACTIVITY MANAGER LRU PROCESSES (dumpsys activity start-info)") // Android's heading, though it lists no LRU
	for _, pkg := range slices.Sorted(maps.Keys(m.starts)) {
		starts := m.starts[pkg].starts
		if len(starts) == 0 || wanted != "" && wanted != pkg {
			continue
		}
		c.Printf("  package: %s\n    Historical Process Start for userId=%d\n", pkg, starts[0].UID)
		for i, info := range starts {
			c.Printf("        ApplicationStartInfo #%d:\n", i)
			info.print(c, pkg, m.APILevel)
		}
	}
}

func (s *StartInfo) print(c *shellcmd.Call, pkg string, apiLevel int) {
	component := ""
	if apiLevel >= android.Android16 {
		c.Printf(" monotonicCreationTimeMs=%d\n", s.Times[TimeLaunch].Milliseconds())
		component = " startComponent=" + s.Component
	}
	c.Printf(" pid=%d realUid=%d packageUid=%[2]d definingUid=%[2]d user=0\n", s.PID, s.UID)
	c.Printf(" package=%s process=%s startupState=%d reason=%s startType=%s launchMode=%d wasForceStopped=%t%s\n",
		pkg, s.Process, s.State, s.Reason, strings.ToUpper(string(s.Type)), s.LaunchMode, s.wasForceStopped, component)
	if s.Intent != "" {
		c.Println(" intent=" + s.Intent)
	}
	c.Print(" timestamps: ")
	for key, at := range s.Times {
		if at != 0 {
			c.Printf("%d=%d ", key, at.Nanoseconds())
		}
	}
	c.Println("")
}
