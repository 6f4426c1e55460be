package fleet

import (
	"context"
	"errors"
	"io"
	"net"
	"syscall"
)

// lane is a connection that a device has dialled to carry one adb stream.
type lane struct {
	*throttle
	socket *net.UnixConn
}

// Read takes a reset for the service's end: it means only that input was left unread.
func (l lane) Read(p []byte) (int, error) {
	n, err := l.throttle.Read(p)
	if errors.Is(err, syscall.ECONNRESET) {
		err = io.EOF
	}
	return n, err
}

// admitLane makes c the carrier of a stream that is still being opened, and ends c with it.
// A device that is refused goes on with the link.
func (d *device) admitLane(c *connection, id uint64) error {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	t := d.transport
	socket, isUnix := c.throttle.Conn.(*net.UnixConn)
	// On a slow link, all streams share one allowance.
	if !isUnix || t == nil || t.conn.life != c.life || d.slowness() != nil {
		return errors.New("it cannot have a lane now")
	}
	for s := range t.streams {
		if s.ID == id && s.carrier == nil {
			c.throttle.slowness = t.conn.throttle.slowness
			s.carrier = lane{c.throttle, socket}
			context.AfterFunc(s.ctx, c.hangUp)
			return nil
		}
	}
	return errors.New("no stream awaits its lane")
}

// chooseCarrier settles on the link, unless a lane came before the service's status.
func (s *Stream) chooseCarrier() {
	s.transport.device.m.locked(func() {
		if s.carrier == nil {
			s.carrier = s.conn
		}
	})
}
