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

// homeRetryDelay keeps a home that cannot start from using up the device.
const homeRetryDelay = time.Second

// home is what the machine knows of the home activity.
type home struct {
	// booted is set once apps may start.
	booted    bool
	component android.ComponentName
	// inFront says that home's task was in front at the last Step.
	inFront bool
	// unproven is set from a start of home until it goes idle.
	unproven bool
	// missing is set while no package has a home activity.
	missing bool
	retry   timers.Timer
	// firstIdle is called once.
	firstIdle func()
}

// isDefault reports whether r is the activity that the home key starts.
func (h *home) isDefault(r *tasks.Record) bool { return r.Info.Name == h.component }

// makesHome reports whether a start makes a home activity. An app cannot pass off
// an activity that it names as one.
func makesHome(intent android.Intent, uid int) bool {
	return intent.Action == android.ActionMain && len(intent.Categories) == 1 && intent.HasCategory(android.CategoryHome) &&
		intent.Data == "" && intent.Type == "" &&
		(intent.Component.IsZero() || uid == android.RootUID || uid == android.SystemUID)
}

func (h *home) idle(r *tasks.Record) {
	h.unproven = false
	if r.Home && h.firstIdle != nil {
		h.firstIdle()
		h.firstIdle = nil
	}
}

// Boot starts home, and calls homeIdle when that first goes idle.
func (m *Machine) Boot(homeIdle func()) { m.home.booted, m.home.firstIdle = true, homeIdle }

// ensureHome starts home when nothing is left to resume, or it went while in front.
func (m *Machine) ensureHome() {
	h, top := &m.home, m.stack.Top()
	gone := top == nil || h.inFront && m.stack.HomeTask() == nil && top.State != tasks.Initializing
	if gone && h.booted && !h.missing && !h.retry.Pending() {
		if h.unproven {
			m.procs.After(&h.retry, homeRetryDelay, func() { h.unproven = false })
		} else {
			h.unproven = true
			m.GoHome()
		}
		top = m.stack.Top()
	}
	h.inFront = top != nil && top.Task.Home
}

// GoHome is the home key: it starts the home intent, with the lab's launcher as its default.
func (m *Machine) GoHome() {
	intent := android.Intent{
		Action: android.ActionMain, Categories: []string{android.CategoryHome},
		Package: android.LauncherPackage, Flags: android.FlagNewTask | android.FlagResetTaskIfNeeded,
	}
	info := m.procs.Packages.ResolveActivity(intent)
	intent.Package = ""
	if info == nil {
		info = m.procs.Packages.ResolveActivity(intent)
	}
	m.home.missing = info == nil
	if m.home.missing {
		m.procs.Log.Print(android.LogError, "No home screen found for "+intent.String())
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
