//go:build linux

package machine

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// waiter is work that waits for a condition, but not for ever.
type waiter struct {
	ready    func() bool
	then     func()
	expired  bool
	deadline timers.Timer
}

// await calls then from the first Step that ends with ready true, or once limit has passed.
func (m *Machine) await(limit time.Duration, ready func() bool, then func()) {
	w := &waiter{ready: ready, then: then}
	m.waiters = append(m.waiters, w)
	m.again = true
	m.procs.After(&w.deadline, limit, func() { w.expired = true })
}

// wakeWaiters runs the first waiter that is ready. What it does may hold up the next.
func (m *Machine) wakeWaiters() {
	i := slices.IndexFunc(m.waiters, func(w *waiter) bool { return w.expired || w.ready() })
	if i < 0 {
		return
	}
	w := m.waiters[i]
	m.waiters = slices.Delete(m.waiters, i, i+1)
	m.procs.Cancel(&w.deadline)
	m.again = true
	w.then()
}

// settleLimit outlasts any one change of activity. Only apps that keep starting each other reach it.
func (m *Machine) settleLimit() time.Duration {
	var limit time.Duration
	for _, t := range [...]android.Timeout{android.TimeoutPause, android.TimeoutAttach, android.TimeoutIdle, android.TimeoutStop} {
		limit += m.procs.Timeouts.Get(t)
	}
	return limit
}

// AwaitSettled calls done once no activity is between two states, and the OOM scores are written.
func (m *Machine) AwaitSettled(done func()) {
	m.await(m.settleLimit(), m.settled, func() {
		m.procs.Housekeep()
		done()
	})
}

// AwaitExits calls done once the package's killed processes have exited. An empty name stands for every package.
func (m *Machine) AwaitExits(pkg string, done func()) {
	m.await(m.settleLimit(), func() bool { return !m.procs.Dying(pkg) }, done)
}
