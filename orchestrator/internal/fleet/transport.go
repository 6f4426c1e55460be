package fleet

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
)

// MaxStreams bounds the streams of a Transport.
const MaxStreams = devicelink.MaxStreams

// Stream is a connection to one adb service of a device. Its traffic keeps the device's lease alive.
type Stream = devicelink.Stream

// Transport is one period in which a device is online in adb. It ends when the device goes
// offline, or when a lease of the device starts or ends.
type Transport struct {
	// View is the device as it was at the start of the period.
	View View

	device  *device
	conn    *devicelink.Conn
	streams *devicelink.StreamGroup
	ctx     context.Context
	end     context.CancelFunc
}

// Transport returns the transport of a device that is online and in that lease, or in no lease if lease is empty.
func (m *Manager) Transport(lease, name string) (*Transport, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	switch {
	case err != nil:
		return nil, err
	case d.record.Lease != lease && lease == "":
		return nil, d.errLeasedLocked()
	case d.record.Lease != lease:
		return nil, d.errNotInLeaseLocked(lease)
	case d.view.ADB != ADBOnline:
		return nil, api.Errorf(api.CodeUnavailable, "device %s", d.view.ADB)
	}
	if d.transport == nil {
		t := &Transport{View: d.view, device: d, conn: d.connLocked()}
		t.ctx, t.end = context.WithCancel(d.ctx)
		t.streams = t.conn.NewStreamGroup(t.ctx, d.leaseLocked().touch)
		d.transport = t
	}
	return d.transport, nil
}

// Context ends with the transport.
func (t *Transport) Context() context.Context { return t.ctx }

// Open starts one of the device's adb services. Ctx bounds only the start.
func (t *Transport) Open(ctx context.Context, service string) (*Stream, error) {
	return t.streams.Open(ctx, service)
}

// Reset ends the transport and its streams. The device stays online, and its next user gets a new transport.
func (t *Transport) Reset() { t.device.m.locked(t.endLocked) }

func (t *Transport) endLocked() {
	t.end()
	if t.device.transport == t {
		t.device.transport = nil
	}
}
