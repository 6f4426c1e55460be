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

// channel is one stream of a direct connection. Each way, one Write packet may be
// under way, and Okay asks for the next.
type channel struct {
	mux *mux
	id  uint32
	// remote is the adb server's id for it, once both ends have agreed to it.
	remote atomic.Uint32
	ctx    context.Context
	cancel context.CancelFunc

	inbox chan packet.Packet
	// reading is the packet that Read has begun, and unread the rest of it.
	reading packet.Packet
	unread  []byte
	credit  chan struct{}
	// gone closes when the adb server has closed the stream.
	gone    chan struct{}
	leaving sync.Once
	closing sync.Once
}

// receive takes a packet from the connection's reader, and never waits.
func (c *channel) receive(p packet.Packet) error {
	switch p.Command {
	case packet.Okay:
		c.remote.CompareAndSwap(0, p.Arg0)
		c.grant()
	case packet.Close:
		c.leaving.Do(func() {
			close(c.gone)
			// The service may take the last of its input, but not for ever.
			time.AfterFunc(linger, c.cancel)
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

func (c *channel) grant() {
	select {
	case c.credit <- struct{}{}:
	default:
	}
}

func (c *channel) awaitCredit(ctx context.Context) error {
	select {
	case <-c.credit:
		return nil
	case <-c.gone:
	case <-c.ctx.Done():
	case <-ctx.Done():
	}
	return net.ErrClosed
}

func (c *channel) send(command packet.Command, payload []byte) error {
	if c.mux.session.ctx.Err() != nil {
		return net.ErrClosed // after a new handshake, the ids mean other streams
	}
	return c.mux.send(packet.Packet{Command: command, Arg0: c.id, Arg1: c.remote.Load(), Payload: payload})
}

func (c *channel) Read(p []byte) (int, error) {
	for len(c.unread) == 0 {
		c.reading.Release()
		c.reading = packet.Packet{}
		select {
		case c.reading = <-c.inbox:
		case <-c.gone:
			if len(c.inbox) == 0 {
				return 0, io.EOF
			}
			c.reading = <-c.inbox
		case <-c.ctx.Done():
			return 0, net.ErrClosed
		}
		// The next packet travels while this one is passed on.
		if err := c.send(packet.Okay, nil); err != nil {
			return 0, err
		}
		c.unread = c.reading.Payload
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

func (c *channel) Write(p []byte) (written int, err error) {
	for written < len(p) {
		part := p[written:min(len(p), written+c.mux.payload)]
		if err := c.awaitCredit(c.ctx); err != nil {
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
	c.closing.Do(func() {
		c.cancel()
		if c.remote.Load() != 0 {
			err = c.send(packet.Close, nil)
		}
		c.mux.forget(c)
	})
	return err
}
