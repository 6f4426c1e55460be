package fleet

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net"
	"time"

	"golang.org/x/time/rate"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	// maxHandshakes bounds the connections that have not yet proved who they are.
	maxHandshakes = 512
	// A device that sends more events than this is read more slowly, and so drops them itself.
	eventsPerSecond = 10000
	// A status costs as much as this many events, since each may reach every reader of the stream.
	statusCost = 200
	// Deaths and ANRs beyond this rate are counted, but not put on the event stream.
	incidentsPerSecond = 10
	// socketBuffer holds several of a push's frames. The kernel uses only what is in flight.
	socketBuffer  = 1 << 20
	maxBootPhases = 16
	maxName       = 256
)

// connection is an admitted link.
type connection struct {
	session  *link.Session
	throttle *throttle
	life     *life
	boot     string
	hangUp   context.CancelFunc

	pace, incidents *rate.Limiter

	// The rest needs mu. statuses counts the times that status was set.
	status   link.Status
	statuses int
	wasReady bool
	// lastStream is the id of the newest adb stream.
	lastStream uint64
}

func (m *Manager) acceptLinks() {
	handshakes := make(chan struct{}, maxHandshakes)
	for m.ctx.Err() == nil {
		conn, err := m.config.Listener.Accept()
		if err != nil {
			if m.ctx.Err() == nil {
				m.config.Logger.Warn("cannot accept a device's link", "error", err)
			}
			pause(m.ctx, time.Second)
			continue
		}
		select {
		case handshakes <- struct{}{}:
			m.tasks.Go(func() { m.serveLink(conn, func() { <-handshakes }) })
		case <-m.ctx.Done():
			_ = conn.Close()
		}
	}
}

// secretOf is an instance's credential. A scheduler has one for a whole fleet.
func (m *Manager) secretOf(fleet, device, nonce string) string {
	subject := device + "\x00" + nonce
	if m.scheduler != nil {
		subject = fleet
	}
	mac := hmac.New(sha256.New, []byte(m.config.Secret))
	mac.Write([]byte(subject))
	return hex.EncodeToString(mac.Sum(nil))
}

// identify returns the device and the instance that a hello proves itself to be. Only the
// instance that holds the name now is let in, which fences off any that held it before.
func (m *Manager) identify(hello link.Hello) (*device, *life, error) {
	fleet, _ := splitName(hello.Device)
	if !hmac.Equal([]byte(hello.Secret), []byte(m.secretOf(fleet, hello.Device, hello.Instance))) {
		return nil, nil, errors.New("its secret is wrong")
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	l := m.lifeOf(hello.Device, hello.Instance)
	if l == nil || l.failure != nil {
		m.surveyWanted.raise()
		return nil, nil, errors.New("it has been removed or replaced")
	}
	return m.devices[hello.Device], l, nil
}

func (m *Manager) serveLink(raw net.Conn, admitted func()) {
	ctx, hangUp := context.WithCancel(m.ctx)
	defer hangUp()
	if socket, ok := raw.(*net.UnixConn); ok {
		_ = socket.SetWriteBuffer(socketBuffer) // without it, a push is only slower
	}
	c := &connection{throttle: newThrottle(ctx, raw), hangUp: hangUp}
	context.AfterFunc(ctx, func() { _ = raw.Close() })

	var d *device
	session, hello, err := link.Admit(c.throttle, func(hello link.Hello) (err error) {
		d, c.life, err = m.identify(hello)
		if err == nil && hello.Lane != 0 {
			return d.admitLane(c, hello.Lane)
		}
		return err
	})
	admitted()
	if mismatch, ok := errors.AsType[*link.VersionError](err); ok {
		m.locked(func() { d.condemn(c.life, mismatch) })
	}
	if err != nil {
		m.config.Logger.Debug("refused a link", "device", hello.Device, "reason", err)
		return
	}
	if hello.Lane != 0 {
		<-ctx.Done()
		return
	}
	c.session, c.boot = session, hello.Boot
	c.pace = rate.NewLimiter(eventsPerSecond, eventsPerSecond)
	c.incidents = rate.NewLimiter(incidentsPerSecond, 2*incidentsPerSecond)
	m.locked(func() { d.attach(c) })
	// However the feed ends, the device is expected to dial again.
	_ = link.Watch.Follow(ctx, session, link.None{}, func(update link.Update) error { return d.receive(ctx, c, update) })
	m.locked(func() { d.detach(c) })
	hangUp()
	_ = session.Close()
}

// attach needs mu. A newer link wins, since the older may be dead without our knowing.
func (d *device) attach(c *connection) {
	l := c.life
	if l.failure != nil {
		c.hangUp()
		return
	}
	if l.conn != nil {
		l.conn.hangUp()
	}
	l.conn, l.wasLinked = c, true
	d.refresh()
}

// detach needs mu.
func (d *device) detach(c *connection) {
	if c.life.conn == c {
		c.life.conn = nil
		d.refresh()
	}
}

func (d *device) receive(ctx context.Context, c *connection, update link.Update) error {
	m := d.m
	events := update.Events[:min(len(update.Events), eventsPerSecond-statusCost-1)]
	m.config.Metrics.Dropped(d.fleetName, update.Dropped)
	m.config.Metrics.Dropped(d.fleetName, len(update.Events)-len(events))
	for _, event := range events {
		m.config.Metrics.Event(d.fleetName, event)
		if kind, incident := incidentOf(d.name, event); incident != nil && c.incidents.Allow() {
			m.events.Append(api.Event{Type: kind, Incident: incident})
		}
	}
	cost := 1 + len(events)
	if s := update.Status; s != nil {
		cost += statusCost
		m.locked(func() {
			c.status = link.Status{Ready: s.Ready, Boot: append([]link.BootPhase(nil), s.Boot[:min(len(s.Boot), maxBootPhases)]...)}
			c.statuses++
			c.life.product = link.Product{Name: head(s.Product.Name, maxName), Model: head(s.Product.Model, maxName), Device: head(s.Product.Device, maxName)}
			d.refresh()
		})
	}
	return c.pace.WaitN(ctx, cost)
}

// incidentOf returns what the event stream shows of an event. Every cold launch of a load
// starts with a force-stop, so those are left out.
func incidentOf(device string, event android.Event) (api.EventType, *api.Incident) {
	incident := func(process string, pid int, reason string) *api.Incident {
		return &api.Incident{Device: device, Process: head(process, maxName), PID: pid, Reason: head(reason, maxName)}
	}
	if death := event.Death; death != nil && death.Reason != android.DeathForceStop {
		return api.EventDeath, incident(death.Process, death.PID, string(death.Reason))
	}
	if anr := event.ANR; anr != nil {
		return api.EventANR, incident(anr.Process, anr.PID, anr.Reason)
	}
	return "", nil
}
