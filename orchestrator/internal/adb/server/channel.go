package server

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
)

// channel is one stream of a direct connection. In each direction only one Write packet
// may be in flight: the receiver's Okay packet allows the next.
type channel struct {
	mux *mux
	id  uint32
	// remoteID is the adb server's id for the stream. It is 0 until both ends have accepted the stream.
	remoteID atomic.Uint32
	ctx      context.Context
	cancel   context.CancelFunc

	inbox chan packet.Packet
	// current is the packet that Read is consuming, and unread is what remains of its payload.
	current packet.Packet
	unread  []byte
	// writeCredit holds a value while the adb server is ready for another Write packet.
	writeCredit chan struct{}
	// remoteClosed is closed when the adb server has closed the stream.
	remoteClosed    chan struct{}
	remoteCloseOnce sync.Once
	closeOnce       sync.Once
}

// receive handles a packet from the connection's read loop, and never blocks.
func (c *channel) receive(p packet.Packet) error {
	switch p.Command {
	case packet.Okay:
		c.remoteID.CompareAndSwap(0, p.Arg0)
		c.grantWriteCredit()
	case packet.Close:
		c.remoteCloseOnce.Do(func() {
			close(c.remoteClosed)
			// Give the service a bounded time to read the last of its input.
			time.AfterFunc(lingerTimeout, c.cancel)
		})
	case packet.Write:
		select {
		case c.inbox <- p:
		default:
			return errors.New("the client wrote to a stream without waiting for OKAY")
		}
	}
	return nil
}

func (c *channel) grantWriteCredit() {
	select {
	case c.writeCredit <- struct{}{}:
	default:
	}
}

func (c *channel) awaitWriteCredit(ctx context.Context) error {
	select {
	case <-c.writeCredit:
		return nil
	case <-c.remoteClosed:
	case <-c.ctx.Done():
	case <-ctx.Done():
	}
	return net.ErrClosed
}

func (c *channel) send(command packet.Command, payload []byte) error {
	if c.mux.session.ctx.Err() != nil {
		return net.ErrClosed // after a new handshake, the same ids belong to other streams
	}
	return c.mux.send(packet.Packet{Command: command, Arg0: c.id, Arg1: c.remoteID.Load(), Payload: payload})
}

func (c *channel) Read(p []byte) (int, error) {
	for len(c.unread) == 0 {
		c.current.Release()
		c.current = packet.Packet{}
		select {
		case c.current = <-c.inbox:
		case <-c.remoteClosed:
			if len(c.inbox) == 0 {
				return 0, io.EOF
			}
			c.current = <-c.inbox
		case <-c.ctx.Done():
			return 0, net.ErrClosed
		}
		// Acknowledge early, so that the next packet travels while the caller handles this payload.
		if err := c.send(packet.Okay, nil); err != nil {
			return 0, err
		}
		c.unread = c.current.Payload
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *channel) Write(p []byte) (written int, err error) {
	for written < len(p) {
		part := p[written:min(len(p), written+c.mux.payloadLimit)]
		if err := c.awaitWriteCredit(c.ctx); err != nil {
			return written, err
		}
		if err := c.send(packet.Write, part); err != nil {
			return written, err
		}
		written += len(part)
	}
	return written, nil
}

// Close ends both directions.
func (c *channel) Close() (err error) {
	c.closeOnce.Do(func() {
		c.cancel()
		if c.remoteID.Load() != 0 {
			err = c.send(packet.Close, nil)
		}
		c.mux.removeChannel(c)
	})
	return err
}
