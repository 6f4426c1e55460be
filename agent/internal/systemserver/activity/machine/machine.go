//go:build linux

// Package machine is the activity manager's state machine for activities.
//
// Each exported method is an event, and only changes the desired state: which activity
// is on top, which are finishing, whether the screen is on. Package activity calls Step
// after every event, and Step sends apps the requests that lead towards the desired
// state. Nothing here waits: an app's answer is a later event, and a timer handles
// an answer that never comes.
package machine

import (
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// Machine holds every activity of a device.
type Machine struct {
	procs   *procs.Manager
	stack   tasks.Stack
	records map[ipc.Token]*tasks.Record

	// At most one of resumed and pausing is set.
	resumed, pausing *tasks.Record
	// idle says that the resumed activity has reported that it is idle, or that idleTimer has fired.
	idle      bool
	idleTimer timers.Timer
	// finishing holds the finishing activities whose apps have not been asked to destroy them yet.
	finishing []*tasks.Record
	// previousProcess is the process of the activity that the user left last. It is kept longer than cached processes.
	previousProcess *procs.Process
	// userLeaving makes this Step's pause call onUserLeaveHint.
	userLeaving bool
	home        home

	// windows and power are nil until the window service has started.
	windows system.WindowManager
	power   system.Power
	// layout is reused from one Step to the next, so that a Step allocates nothing for it.
	layout system.Layout
	// asleep is the power service's state, copied so that it cannot change during a Step.
	asleep bool

	launches []*launch
	waiters  []*waiter

	lastToken   ipc.Token
	lastOrderID uint64
	// needsPass asks Step for another pass.
	needsPass bool
}

// New returns a machine whose activities run in the processes of list.
func New(list *procs.Manager) *Machine {
	m := &Machine{procs: list, records: map[ipc.Token]*tasks.Record{}}
	m.stack.OnFinish = m.onFinish
	list.AddComponentManager(processEvents{m})
	return m
}

// Step acts on the events since the last Step.
func (m *Machine) Step() {
	for m.needsPass = true; m.needsPass; {
		m.procs.RemoveUnreachable()
		m.needsPass = false
		m.ensureHome()
		m.reconcile()
		m.eachLaunch(m.advanceLaunch)
		m.procs.Launching = m.launching()
		if !m.procs.Launching {
			m.procs.RankAndTrim()
		}
		if !m.needsPass {
			m.wakeWaiters()
		}
	}
	m.userLeaving = false
	m.publishLayout()
	if len(m.launches) == 0 && m.settled() {
		m.procs.RefillPool()
	}
}
