//go:build linux

// Package machine is the activity manager's state machine for activities.
//
// Each exported method is an event, and only changes what should be: which
// activity is on top, which are finishing, whether the screen is on. Step, which
// the driver calls after every event, then sends apps whatever brings what is
// closer to that. Nothing here waits: an answer is a later event, and a timer
// stands in for one that never comes.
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
	// idle says that the resumed activity's main thread has run dry, or had its time to.
	idle      bool
	idleLimit timers.Timer
	// finishing have yet to be told to destroy themselves.
	finishing []*tasks.Record
	// previous is the process that the user left last.
	previous    *procs.Process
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
	// again asks Step for another pass.
	again bool
}

// New returns a machine whose activities live in the processes of list.
func New(list *procs.Manager) *Machine {
	m := &Machine{procs: list, records: map[ipc.Token]*tasks.Record{}}
	m.stack.OnFinish = m.onFinish
	list.Add(tenant{m})
	return m
}

// Step acts on the events since the last Step.
func (m *Machine) Step() {
	for m.again = true; m.again; {
		m.procs.Reap()
		m.again = false
		m.ensureHome()
		m.reconcile()
		m.followLaunches()
		m.procs.Launching = m.launching()
		if !m.procs.Launching {
			m.procs.Tidy()
		}
		if !m.again {
			m.wakeWaiters()
		}
	}
	m.userLeaving = false
	m.publishLayout()
	if len(m.launches) == 0 && m.settled() {
		m.procs.RefillPool()
	}
}
