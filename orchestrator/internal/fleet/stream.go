package fleet

import (
	"context"
	"errors"
	"io"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// Stream is one adb service of a device. Its traffic keeps the device's lease alive.
type Stream struct {
	// ID names it to the device.
	ID uint64

	transport *Transport
	conn      net.Conn
	// carrier has the service's bytes: conn, or else a lane. It needs mu until it is set.
	carrier io.ReadWriter
	ctx     context.Context
	end     context.CancelFunc
	// allowance is how much more may be read before a drop fault strikes.
	allowance int64
	// served is set once the device has ended the service.
	served atomic.Bool
}

// Context ends when the stream is closed or cut.
func (s *Stream) Context() context.Context { return s.ctx }

func (s *Stream) Read(p []byte) (int, error) {
	if s.allowance < 0 {
		s.end()
		return 0, errDropped
	}
	n, err := s.transfer(s.carrier.Read, p)
	if errors.Is(err, io.EOF) {
		s.served.Store(true)
	}
	s.allowance -= int64(n)
	if s.allowance < 0 {
		return n + int(s.allowance), nil
	}
	return n, err
}

func (s *Stream) Write(p []byte) (int, error) { return s.transfer(s.carrier.Write, p) }

// transfer passes nothing on once the stream is cut, so that a past holder gets no more of the device.
func (s *Stream) transfer(move func([]byte) (int, error), p []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, net.ErrClosed
	}
	n, err := move(p)
	if s.ctx.Err() != nil {
		return 0, net.ErrClosed
	}
	s.transport.lease.touch()
	return n, err
}

// CloseWrite ends the service's input, and leaves its output to be read.
func (s *Stream) CloseWrite() {
	if l, ok := s.carrier.(lane); ok {
		_ = l.socket.CloseWrite()
	}
	_ = s.conn.Close()
}

// Close ends both directions, and the service.
func (s *Stream) Close() error {
	s.end()
	return nil
}

// release keeps the stream's place until the device has let go of it too.
func (s *Stream) release() {
	defer s.forget()
	_ = s.conn.SetDeadline(time.Now())
	_ = s.conn.Close()
	if s.served.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(s.transport.device.ctx, callPatience)
	defer cancel()
	hangup := adbwire.StreamName(0, adbwire.Hangup+strconv.FormatUint(s.ID, 10))
	if conn, err := s.transport.conn.session.Open(ctx, hangup); err == nil {
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(callPatience))
		_ = adbwire.ReadStatus(conn) // a device that does not answer has lost the stream with its link
	}
}

func (s *Stream) forget() {
	s.transport.device.m.locked(func() { delete(s.transport.streams, s) })
}
