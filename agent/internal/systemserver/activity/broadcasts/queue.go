//go:build linux

package broadcasts

import (
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// queue delivers its oldest broadcast to one receiver at a time.
type queue struct {
	*Manager
	name     string
	timeout  android.Timeout
	records  []*record
	current  delivery
	deadline timers.Timer
}

// delivery is the delivery whose answer a queue waits for. It is zero when there is none.
type delivery struct {
	id      uint64
	process *procs.Process
	to      receiver
	// app is nil for a registered receiver.
	app *ipc.LoadedApp
}

func (q *queue) queuedBy(uid int) (n int) {
	for _, r := range q.records {
		if r.sender.UID == uid {
			n++
		}
	}
	return n
}

// advance delivers broadcasts until the queue has to wait for a receiver, or is empty.
func (q *queue) advance() {
	for q.current.process == nil && len(q.records) > 0 {
		r := q.records[0]
		if len(r.waiting) == 0 {
			q.records = slices.Delete(q.records, 0, 1)
			q.finish(r)
			continue
		}
		to := r.waiting[0]
		r.waiting = r.waiting[1:]
		q.current = q.prepare(r, to)
		if q.current.process != nil {
			q.beginDelivery(r)
		}
	}
}

// prepare finds or starts a receiver's process. It returns the zero value if the receiver is to be skipped.
func (q *queue) prepare(r *record, to receiver) delivery {
	if to.registered != nil {
		if !q.registeredMayReceive(r, to.registered) {
			return delivery{}
		}
		return delivery{process: to.registered.process, to: to}
	}
	info := &to.component
	app := q.procs.Packages.App(info.Name.Package)
	if app == nil || !q.mayReceive(r, app.UID, info) {
		return delivery{}
	}
	p := q.procs.Start(app, info.Process, procs.Purpose{Kind: "broadcast", Component: info.Name, Background: true})
	if p == nil {
		q.warn("Unable to launch app " + app.Package + "/" + strconv.Itoa(app.UID) + " for broadcast " + r.Intent.String() + ": process is bad")
		return delivery{}
	}
	return delivery{process: p, to: to, app: app}
}

func (q *queue) beginDelivery(r *record) {
	q.lastID++
	q.current.id = q.lastID
	p := q.current.process
	q.procs.SetTimeout(&q.deadline, q.timeout, func() { q.procs.ANR(p, "Broadcast of "+r.Intent.String()) })
	q.send()
}

// send sends the current delivery, if its process has attached.
func (q *queue) send() {
	r, t := q.records[0], &q.current
	d := ipc.Delivery{ID: t.id, Intent: r.Intent, Ordered: r.Ordered, Result: r.result}
	if t.to.registered != nil {
		d.Receiver = t.to.registered.Receiver
	} else {
		d.Component, d.App = t.to.component.Name, t.process.AppToLoad(t.app)
		d.Intent.Component = d.Component
	}
	q.deliver(t.process, d)
}

func (q *queue) endDelivery() {
	q.current = delivery{}
	q.procs.CancelTimer(&q.deadline)
}

// mayReceive reports whether the sender may reach the receiver, and the receiver's uid holds
// the permission that the sender requires. It logs a denial.
func (m *Manager) mayReceive(r *record, uid int, info *android.Component) bool {
	denial := m.procs.PermissionDenial(r.sender, uid, info)
	switch {
	case denial != "":
		m.warn("Permission Denial: broadcasting " + r.Intent.String() + " " + denial + " due to receiver " + info.Name.Short())
	case r.Permission != "" && !m.procs.Packages.HasPermission(uid, r.Permission):
		m.warn("Permission Denial: receiving " + r.Intent.String() + " to " + info.Name.Short() + " requires " + r.Permission +
			" due to sender uid " + strconv.Itoa(r.sender.UID))
	default:
		return true
	}
	return false
}

func (m *Manager) warn(message string) { m.procs.Log.Print(android.LogWarn, message) }
