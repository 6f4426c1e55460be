//go:build linux

package machine

import (
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// waiter is a callback that waits for a condition or a timeout.
type waiter struct {
	ready    func() bool
	then     func()
	expired  bool
	deadline timers.Timer
}

// await calls then from the first Step that ends with ready true, or once the timeout has passed.
func (m *Machine) await(timeout time.Duration, ready func() bool, then func()) {
	w := &waiter{ready: ready, then: then}
	m.waiters = append(m.waiters, w)
	m.needsPass = true
	m.procs.SetTimer(&w.deadline, timeout, func() { w.expired = true })
}

// wakeWaiters runs only the first waiter that is ready, since that waiter's work may change the others' conditions.
func (m *Machine) wakeWaiters() {
	i := slices.IndexFunc(m.waiters, func(w *waiter) bool { return w.expired || w.ready() })
	if i < 0 {
		return
	}
	w := m.waiters[i]
	m.waiters = slices.Delete(m.waiters, i, i+1)
	m.procs.CancelTimer(&w.deadline)
	m.needsPass = true
	w.then()
}

// settleTimeout outlasts any one change of activity. Only apps that keep starting each other reach it.
func (m *Machine) settleTimeout() time.Duration {
	var total time.Duration
	for _, t := range [...]android.Timeout{android.TimeoutPause, android.TimeoutAttach, android.TimeoutIdle, android.TimeoutStop} {
		total += m.procs.Timeouts.Get(t)
	}
	return total
}

// AwaitSettled calls done once no activity is between two states, and the OOM scores are written.
func (m *Machine) AwaitSettled(done func()) {
	m.await(m.settleTimeout(), m.settled, func() {
		m.procs.Housekeep()
		done()
	})
}

// AwaitExits calls done once the package's killed processes have exited. An empty name stands for every package.
func (m *Machine) AwaitExits(pkg string, done func()) {
	m.await(m.settleTimeout(), func() bool { return !m.procs.Dying(pkg) }, done)
}
