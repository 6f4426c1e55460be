//go:build linux

package machine

import (
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// homeRetryDelay keeps a home activity that fails at every start from using all the processor time.
const homeRetryDelay = time.Second

// home is what the machine knows of the home activity.
type home struct {
	// booted is set once apps may start.
	booted    bool
	component android.ComponentName
	// inFront says that home's task was in front at the last Step.
	inFront bool
	// awaitingIdle is set from a start of home until an activity goes idle. Another start in that time is delayed.
	awaitingIdle bool
	// missing is set while no package has a home activity.
	missing bool
	retry   timers.Timer
	// firstIdle is called the first time that home goes idle.
	firstIdle func()
}

// isDefault reports whether r is the activity that the home key starts.
func (h *home) isDefault(r *tasks.Record) bool { return r.Info.Name == h.component }

// isHomeIntent reports whether an intent starts a home activity. Only root and the system
// may name the component, so that an app cannot make an activity of its choice home.
func isHomeIntent(intent android.Intent, uid int) bool {
	return intent.Action == android.ActionMain && len(intent.Categories) == 1 && intent.HasCategory(android.CategoryHome) &&
		intent.Data == "" && intent.Type == "" &&
		(intent.Component.IsZero() || uid == android.RootUID || uid == android.SystemUID)
}

func (h *home) onIdle(r *tasks.Record) {
	h.awaitingIdle = false
	if r.Home && h.firstIdle != nil {
		h.firstIdle()
		h.firstIdle = nil
	}
}

// Boot lets the next Step start home, and calls homeIdle when home first goes idle.
func (m *Machine) Boot(homeIdle func()) { m.home.booted, m.home.firstIdle = true, homeIdle }

// ensureHome starts home when no activity is left to resume, or when home's task ended while it was in front.
func (m *Machine) ensureHome() {
	h, top := &m.home, m.stack.Top()
	gone := top == nil || h.inFront && m.stack.HomeTask() == nil && top.State != tasks.Initializing
	if gone && h.booted && !h.missing && !h.retry.Pending() {
		if h.awaitingIdle {
			m.procs.SetTimer(&h.retry, homeRetryDelay, func() { h.awaitingIdle = false })
		} else {
			h.awaitingIdle = true
			m.GoHome()
		}
		top = m.stack.Top()
	}
	h.inFront = top != nil && top.Task.Home
}

// GoHome handles the home key: it starts the home activity that the package manager prefers.
func (m *Machine) GoHome() {
	intent := android.Intent{
		Action: android.ActionMain, Categories: []string{android.CategoryHome}, Flags: android.FlagNewTask | android.FlagResetTaskIfNeeded,
	}
	info := m.procs.Packages.ResolveActivity(intent)
	m.home.missing = info == nil
	if m.home.missing {
		m.procs.TaskLog.Print(android.LogError, "No home screen found for "+intent.String())
		return
	}
	m.home.component, intent.Component = info.Name, info.Name
	l := m.newLaunch(launchOptions{})
	l.begin(m.procs.Now())
	m.start(l, binder.Caller{UID: android.SystemUID}, ipc.Start{Intent: intent, RequestCode: ipc.NoRequest}, nil)
}

// returnHome goes home unless home is on top.
func (m *Machine) returnHome() {
	if top := m.stack.Top(); top == nil || !m.home.isDefault(top) {
		m.GoHome()
	}
}
