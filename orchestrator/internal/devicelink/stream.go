package devicelink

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

var errDropped = errors.New("a fault dropped the connection")

// Stream is a connection to one adb service of a device.
type Stream struct {
	// ID names the stream to the device.
	ID uint64

	group *StreamGroup
	// conn is the stream on the link.
	conn net.Conn
	// carrier moves the service's bytes: conn, or else a bulkConn. The group's mu guards it until it is set.
	carrier io.ReadWriter
	ctx     context.Context
	end     context.CancelFunc
	// readBudget is how many more bytes may be read before a drop fault cuts the stream.
	readBudget int64
	// serviceEnded is set once the device has ended the service.
	serviceEnded atomic.Bool
}

// Context ends when the stream is closed or cut.
func (s *Stream) Context() context.Context { return s.ctx }

func (s *Stream) Read(p []byte) (int, error) {
	if s.readBudget < 0 {
		s.end()
		return 0, errDropped
	}
	n, err := s.transfer(s.carrier.Read, p)
	if errors.Is(err, io.EOF) {
		s.serviceEnded.Store(true)
	}
	s.readBudget -= int64(n)
	if s.readBudget < 0 {
		return n + int(s.readBudget), nil
	}
	return n, err
}

func (s *Stream) Write(p []byte) (int, error) { return s.transfer(s.carrier.Write, p) }

// transfer moves no bytes once the stream is cut, so that the holder of an ended lease can no longer reach the device.
func (s *Stream) transfer(move func([]byte) (int, error), p []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, net.ErrClosed
	}
	n, err := move(p)
	if s.ctx.Err() != nil {
		return 0, net.ErrClosed
	}
	s.group.onTraffic()
	return n, err
}

// CloseWrite ends the service's input, and leaves its output to be read.
func (s *Stream) CloseWrite() {
	if bulk, ok := s.carrier.(bulkConn); ok {
		_ = bulk.socket.CloseWrite()
	}
	_ = s.conn.Close()
}

// Close ends both directions, and the service.
func (s *Stream) Close() error {
	s.end()
	return nil
}

// release tells the device that the stream has ended. The stream counts against MaxStreams until the device answers.
func (s *Stream) release() {
	defer s.group.remove(s)
	_ = s.conn.SetDeadline(time.Now())
	_ = s.conn.Close()
	if s.serviceEnded.Load() {
		return
	}
	ctx, cancel := context.WithTimeout(s.group.conn.ctx, callTimeout)
	defer cancel()
	hangup := adbwire.StreamName(0, adbwire.Hangup+strconv.FormatUint(s.ID, 10))
	if conn, err := s.group.conn.session.Open(ctx, hangup); err == nil {
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(callTimeout))
		_ = adbwire.ReadStatus(conn) // a device that does not answer has lost the stream with its link
	}
}
