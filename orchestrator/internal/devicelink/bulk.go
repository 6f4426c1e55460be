package devicelink

import (
	"context"
	"errors"
	"io"
	"net"
	"syscall"
)

// bulkConn is an extra connection that a device dials to carry one adb stream, which is faster than the link's multiplexer.
type bulkConn struct {
	*throttle
	socket *net.UnixConn
}

// Read treats a reset as the end of the service's output: a reset means only that the service left input unread.
func (b bulkConn) Read(p []byte) (int, error) {
	n, err := b.throttle.Read(p)
	if errors.Is(err, syscall.ECONNRESET) {
		err = io.EOF
	}
	return n, err
}

// admitBulk makes conn the carrier of a stream that is still being opened, and calls hangUp when the
// stream ends. A device that is refused sends the stream over its link. The group may be nil.
func (g *StreamGroup) admitBulk(streamID uint64, conn *throttle, hangUp func()) error {
	socket, isUnix := conn.Conn.(*net.UnixConn)
	// The streams of a slowed link must share its bandwidth.
	if !isUnix || g == nil || g.conn.throttle.slowdown.Load() != nil {
		return errors.New("it cannot have a bulk connection now")
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	s := g.streams[streamID]
	if s == nil || s.carrier != nil {
		return errors.New("no stream awaits its bulk connection")
	}
	conn.slowdown = g.conn.throttle.slowdown
	s.carrier = bulkConn{conn, socket}
	context.AfterFunc(s.ctx, hangUp)
	return nil
}
