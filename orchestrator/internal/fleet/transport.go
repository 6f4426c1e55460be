package fleet

import (
	"context"
	"errors"
	"math"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// MaxStreams bounds a device's adb streams. The rest of its link's streams stay free for launches.
const MaxStreams = link.MaxStreams / 2

var errDropped = errors.New("a fault dropped the connection")

// Transport is one stretch of a device's presence in adb. It ends when the device goes
// offline or changes hands.
type Transport struct {
	// View is the device as it was at the start.
	View View

	device *device
	conn   *connection
	lease  *lease
	ctx    context.Context
	end    context.CancelFunc
	// streams needs mu.
	streams map[*Stream]struct{}
}

// Transport returns that of a device that is online and in that lease, or in none if lease is empty.
func (m *Manager) Transport(lease, name string) (*Transport, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.find(name)
	switch {
	case err != nil:
		return nil, err
	case d.record.Lease != lease && lease == "":
		return nil, errLeased(d)
	case d.record.Lease != lease:
		return nil, errNotInLease(d, lease)
	case d.view.ADB != ADBOnline:
		return nil, api.Errorf(api.CodeUnavailable, "device %s", d.view.ADB)
	}
	if d.transport == nil {
		t := &Transport{View: d.view, device: d, conn: d.link(), lease: d.lease(), streams: map[*Stream]struct{}{}}
		t.ctx, t.end = context.WithCancel(d.ctx)
		d.transport = t
	}
	return d.transport, nil
}

// Context ends with the transport.
func (t *Transport) Context() context.Context { return t.ctx }

// Reset ends the transport, and leaves the device online for the next.
func (t *Transport) Reset() {
	t.device.m.locked(func() {
		if t.device.transport == t {
			t.device.endTransport()
		}
	})
}

// endTransport needs mu.
func (d *device) endTransport() {
	if d.transport != nil {
		d.transport.end()
		d.transport = nil
	}
}

// dropStreams cuts the adb commands that are running. It needs mu.
func (d *device) dropStreams() {
	if d.transport != nil {
		for s := range d.transport.streams {
			s.end()
		}
	}
}

// Open starts one of the device's adb services. Ctx bounds only the start.
func (t *Transport) Open(ctx context.Context, service string) (*Stream, error) {
	s, err := t.reserve()
	if err != nil {
		return nil, err
	}
	t.lease.touch()
	defer context.AfterFunc(ctx, s.end)()
	s.conn, err = t.conn.session.Open(s.ctx, adbwire.StreamName(s.ID, service))
	if err == nil {
		context.AfterFunc(s.ctx, s.release)
		err = adbwire.ReadStatus(s.conn)
		s.chooseCarrier()
	} else {
		s.forget()
	}
	if err == nil {
		return s, nil
	}
	s.end()
	if refusal, ok := errors.AsType[adbwire.Refusal](err); ok {
		return nil, api.Errorf(api.CodeConflict, "%s", refusal)
	}
	return nil, api.Errorf(api.CodeUnavailable, "device offline")
}

func (t *Transport) reserve() (*Stream, error) {
	d := t.device
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	if len(t.streams) >= MaxStreams {
		return nil, api.Errorf(api.CodeBusy, "%s has %d adb streams open, which is the limit: close some", d.name, MaxStreams)
	}
	t.conn.lastStream++
	s := &Stream{ID: t.conn.lastStream, transport: t, allowance: math.MaxInt64}
	s.ctx, s.end = context.WithCancel(t.ctx)
	if f := d.fault(api.FaultDrop); f != nil {
		s.allowance = f.spec.AfterBytes
	}
	t.streams[s] = struct{}{}
	return s, nil
}
