package fleet

import (
	"context"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// ADBState is a device's state in adb's device list.
type ADBState string

// The states.
const (
	ADBOnline       ADBState = "device"
	ADBOffline      ADBState = "offline"
	ADBUnauthorized ADBState = "unauthorized"
)

// View is a device as adb sees it, with readiness and faults folded in.
type View struct {
	// Name is also its serial, and ID its transport id.
	Name         string
	ID           uint64
	Fleet, Lease string
	ADB          ADBState
	Product      link.Product
	Replies      []Reply
	// Removed is set only in what Watch reports.
	Removed bool
}

// Reply is a scripted reply, with the pattern that a whole command must match.
type Reply struct {
	api.ADBReply
	Pattern *regexp.Regexp
}

// compileReplies takes replies that were checked when they were applied.
func compileReplies(declared []api.ADBReply) []Reply {
	var replies []Reply
	for _, reply := range declared {
		if pattern, err := replyPattern(reply.Match); err == nil {
			replies = append(replies, Reply{reply, pattern})
		}
	}
	return replies
}

func replyPattern(match string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(match); err != nil {
		return nil, err
	}
	return regexp.Compile(`^(?s:` + match + `)$`)
}

type watcher struct {
	changed map[string]View
	wake    signal
}

// Views returns every device, in order.
func (m *Manager) Views() []View {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.views()
}

func (m *Manager) views() []View {
	views := make([]View, 0, len(m.devices))
	for _, d := range m.ordered() {
		if !d.removed {
			views = append(views, d.view)
		}
	}
	return views
}

// View returns one device.
func (m *Manager) View(name string) (View, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if d := m.devices[name]; d != nil && !d.removed {
		return d.view, true
	}
	return View{}, false
}

// Watch reports every device, and then those that change, until ctx ends. While
// report runs, changes gather, and only each device's latest is kept.
func (m *Manager) Watch(ctx context.Context, report func(changed []View)) {
	w := &watcher{changed: map[string]View{}, wake: newSignal()}
	var views []View
	m.locked(func() { m.watchers[w], views = struct{}{}, m.views() })
	defer m.locked(func() { delete(m.watchers, w) })
	report(views)
	for wait(ctx, w.wake) {
		var changed map[string]View
		m.locked(func() { changed, w.changed = w.changed, map[string]View{} })
		if len(changed) > 0 {
			report(slices.Collect(maps.Values(changed)))
		}
	}
}

// refreshView needs mu.
func (d *device) refreshView() {
	view := View{
		Name: d.name, ID: d.id, Fleet: d.fleetName, Lease: d.record.Lease, ADB: d.adbState(),
		Product: d.view.Product, Replies: d.fleet.replies, Removed: d.removed,
	}
	if d.life != nil && d.life.product != (link.Product{}) {
		view.Product = d.life.product
	}
	if t := d.transport; t != nil && (view.Lease != t.View.Lease || view.ADB != ADBOnline || t.conn != d.link()) {
		d.endTransport()
	}
	if d.view.Removed || reflect.DeepEqual(view, d.view) {
		return
	}
	d.view = view
	for w := range d.m.watchers {
		w.changed[d.name] = view
		w.wake.raise()
	}
}

func (d *device) adbState() ADBState {
	flappedDown := slices.ContainsFunc(d.faults, func(f *fault) bool { return f.spec.Kind == api.FaultFlap && !f.up })
	switch {
	case !d.serving() || flappedDown || d.fault(api.FaultADBOffline) != nil:
		return ADBOffline
	case d.fault(api.FaultADBUnauthorized) != nil:
		return ADBUnauthorized
	}
	return ADBOnline
}
