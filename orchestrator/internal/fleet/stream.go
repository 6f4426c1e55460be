package fleet

import (
	"context"
	"errors"
	"math"
	"net"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

var errDropped = errors.New("a fault dropped the connection")

// Open starts an adb stream to a device that is in that lease, or in none if lease is empty.
// Its Close ends only the writing half, as the link's does; it also has Abort, which ends both.
func (m *Manager) Open(ctx context.Context, lease, device, service string) (net.Conn, error) {
	m.mu.Lock()
	d, err := m.find(device)
	switch {
	case err != nil:
	case d.record.Lease != lease && lease == "":
		err = errLeased(d)
	case d.record.Lease != lease:
		err = errNotInLease(d, lease)
	case d.view.ADB != ADBOnline:
		err = api.Errorf(api.CodeUnavailable, "device %s", d.view.ADB)
	}
	if err != nil {
		m.mu.Unlock()
		return nil, err
	}
	s, session := d.newStream(), d.link().session
	m.mu.Unlock()

	s.lease.touch()
	if s.Conn, err = session.Open(ctx, service); err != nil {
		return nil, deviceError(ctx, d.name, err)
	}
	return s, nil
}

// serveADB hands adb a stream that the device opened.
func (d *device) serveADB(ctx context.Context, service string, conn net.Conn) {
	var s *stream
	d.m.locked(func() {
		if d.view.ADB == ADBOnline {
			s = d.newStream()
		}
	})
	if s != nil {
		s.Conn = conn
		d.m.adb.ServeDevice(ctx, d.name, service, s)
	}
}

// stream is an adb stream that keeps its lease alive, and that the fleet can cut.
type stream struct {
	net.Conn
	lease *lease
	// cut is the device's; it holds nothing of the stream except during a read or a write.
	cut context.Context
	// aborted is the stream's own.
	aborted context.Context
	abort   context.CancelCauseFunc
	// allowance is how much more may be read before a drop fault strikes.
	allowance int64
}

// newStream needs mu.
func (d *device) newStream() *stream {
	if d.streams == nil {
		d.streams, d.cutStreams = context.WithCancelCause(context.Background())
	}
	s := &stream{lease: d.lease(), cut: d.streams, allowance: math.MaxInt64}
	s.aborted, s.abort = context.WithCancelCause(context.Background())
	if f := d.fault(api.FaultDrop); f != nil {
		s.allowance = f.spec.AfterBytes
	}
	return s
}

// cut ends the device's adb streams. It needs mu.
func (d *device) cut(reason error) {
	if d.streams != nil {
		d.cutStreams(reason)
		d.streams = nil
	}
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := s.transfer(s.Conn.Read, p)
	if s.allowance -= int64(n); s.allowance < 0 && n > 0 {
		s.end(errDropped)
		return n + int(s.allowance), errDropped
	}
	return n, err
}

func (s *stream) Write(p []byte) (int, error) { return s.transfer(s.Conn.Write, p) }

func (s *stream) transfer(move func([]byte) (int, error), p []byte) (int, error) {
	if err := s.ended(); err != nil {
		return 0, err
	}
	defer context.AfterFunc(s.cut, func() { s.end(context.Cause(s.cut)) })()
	n, err := move(p)
	if reason := s.ended(); reason != nil {
		return 0, reason
	}
	s.lease.touch()
	return n, err
}

func (s *stream) ended() error {
	if s.cut.Err() != nil {
		s.end(context.Cause(s.cut))
	}
	return context.Cause(s.aborted)
}

func (s *stream) end(reason error) {
	s.abort(reason)
	_ = s.SetDeadline(time.Now())
	_ = s.Close()
}

// Abort ends both directions at once.
func (s *stream) Abort() { s.end(net.ErrClosed) }
