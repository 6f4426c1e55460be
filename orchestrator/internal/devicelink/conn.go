package devicelink

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/time/rate"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

const (
	// EventsPerSecond is how fast a device's events are read. A device that has more must drop them itself.
	EventsPerSecond = 10000
	// IncidentsPerSecond bounds a device's deaths and ANRs on the event stream. The rest are only counted.
	IncidentsPerSecond = 10
	// statusCost is how many events a status counts as, since a status may reach every reader of the event stream.
	statusCost    = 200
	maxBootPhases = 16
	maxABIs       = 16
)

// Conn is the link of one admitted device.
type Conn struct {
	name, bootID string
	untouched    *bool
	device       Device
	session      *link.Session
	throttle     *throttle
	// ctx ends with the link, and hangUp ends it.
	ctx    context.Context
	hangUp context.CancelFunc

	lastStreamID atomic.Uint64
	// streamReadLimit is nil unless a fault cuts new adb streams short.
	streamReadLimit atomic.Pointer[int64]

	mu     sync.Mutex
	status link.Status
	// statusCount is how many statuses the device has sent.
	statusCount int
}

// BootID tells this boot of the instance from its other boots.
func (c *Conn) BootID() string { return c.bootID }

// Untouched reports whether the device was as a first boot or a wipe left it when the link began. Known is false if its image cannot tell.
func (c *Conn) Untouched() (untouched, known bool) {
	return c.untouched != nil && *c.untouched, c.untouched != nil
}

// HangUp ends the link without waiting. A device that still runs will dial again.
func (c *Conn) HangUp() { c.hangUp() }

// Status returns the device's latest status, with its text and its list cut to a bounded size.
func (c *Conn) Status() link.Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.status
}

// SetSlowdown slows down all of the device's traffic. Nil restores full speed.
func (c *Conn) SetSlowdown(s *Slowdown) { c.throttle.slowdown.Store(s) }

// SetStreamReadLimit cuts each new adb stream once that many bytes have been read from it. Nil removes the limit.
func (c *Conn) SetStreamReadLimit(bytes *int64) { c.streamReadLimit.Store(bytes) }

// followUpdates reads the device's events and statuses, at a bounded rate, until the link ends.
func (c *Conn) followUpdates(publish func(api.Event)) {
	eventRate := rate.NewLimiter(EventsPerSecond, EventsPerSecond)
	incidentRate := rate.NewLimiter(IncidentsPerSecond, 2*IncidentsPerSecond)
	// However the feed ends, the device is expected to dial again.
	_ = link.Watch.Follow(c.ctx, c.session, link.None{}, func(update link.Update) error {
		events := update.Events[:min(len(update.Events), EventsPerSecond-statusCost-1)]
		c.device.CountEvents(events, max(update.Dropped, 0)+len(update.Events)-len(events))
		for _, event := range events {
			if kind, incident := incidentOf(c.name, event); incident != nil && incidentRate.Allow() {
				publish(api.Event{Type: kind, Incident: incident})
			}
		}
		cost := 1 + len(events)
		if update.Status != nil {
			cost += statusCost
			c.setStatus(*update.Status)
		}
		return eventRate.WaitN(c.ctx, cost)
	})
}

func (c *Conn) setStatus(status link.Status) {
	status.Boot = slices.Clone(status.Boot[:min(len(status.Boot), maxBootPhases)])
	status.Release, status.ABIs = clip(status.Release), convert.Each(status.ABIs[:min(len(status.ABIs), maxABIs)], clip)
	product := status.Product
	status.Product = link.Product{Name: clip(product.Name), Model: clip(product.Model), Device: clip(product.Device)}
	c.mu.Lock()
	c.status = status
	c.statusCount++
	c.mu.Unlock()
	c.device.StatusChanged(c)
}

func clip(name string) string { return convert.Truncate(name, convert.MaxName) }

// incidentOf returns what the event stream shows of a device's event, or nil. Force-stops are
// left out, because every cold launch of a load starts with one.
func incidentOf(device string, event android.Event) (api.EventType, *api.Incident) {
	if death := event.Death; death != nil && death.Reason != android.DeathForceStop {
		return api.EventDeath, &api.Incident{Device: device, Process: clip(death.Process), PID: death.PID, Reason: clip(string(death.Reason))}
	}
	if anr := event.ANR; anr != nil {
		return api.EventANR, &api.Incident{Device: device, Process: clip(anr.Process), PID: anr.PID, Reason: clip(anr.Reason)}
	}
	return "", nil
}
