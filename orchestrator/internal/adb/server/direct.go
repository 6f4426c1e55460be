package server

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

const (
	maxHandshakePayload = 4096
	maxPayload          = adbwire.BulkSize
	// handshakePatience is how long a client that has proved nothing is kept.
	handshakePatience = 30 * time.Second
	// restartPause keeps a device offline for long enough that an adb server, which
	// polls, sees it go. `adb root` waits for that.
	restartPause = 1200 * time.Millisecond
)

// direct is the device's end of a connection from an adb server.
type direct struct {
	server *Server
	port   portRecord
	conn   net.Conn
	reader *bufio.Reader

	// sending keeps packets whole, and guards what the handshake agrees on.
	sending sync.Mutex
	version uint32
}

// serveDirect speaks adb's transport protocol. Any fault of the client's ends its connection.
func (s *Server) serveDirect(ctx context.Context, port portRecord, conn net.Conn) {
	c := &direct{server: s, port: port, conn: conn, reader: bufio.NewReaderSize(conn, 512)}
	_ = conn.SetDeadline(time.Now().Add(handshakePatience))
	hello, err := packet.Read(c.reader, maxHandshakePayload)
	for err == nil {
		hello, err = c.connect(ctx, hello)
	}
	s.config.Logger.Debug("a direct adb connection ended", "device", port.Device, "client", conn.RemoteAddr(), "reason", err)
}

func (c *direct) send(p packet.Packet) error {
	c.sending.Lock()
	defer c.sending.Unlock()
	return p.Send(c.conn, c.version)
}

// connect serves what one Connect packet starts, and returns the next, which starts afresh.
func (c *direct) connect(ctx context.Context, hello packet.Packet) (packet.Packet, error) {
	if hello.Command != packet.Connect || hello.Arg1 < maxHandshakePayload {
		return hello, errors.New("the client did not start as adb does")
	}
	c.sending.Lock()
	c.version = min(hello.Arg0, packet.Version)
	c.sending.Unlock()
	if err := c.authenticate(); err != nil {
		return hello, err
	}
	transport, err := c.awaitOnline(ctx)
	if err != nil {
		return hello, err
	}
	defer context.AfterFunc(transport.Context(), func() { _ = c.conn.Close() })()
	payload := min(hello.Arg1, maxPayload)
	if err := c.send(packet.Packet{Command: packet.Connect, Arg0: c.version, Arg1: payload, Payload: banner(transport.View)}); err != nil {
		return hello, err
	}
	return newMux(c, transport, int(payload)).run()
}

func (c *direct) authenticate() error {
	if !c.port.Address.Addr().IsLoopback() {
		_ = c.conn.SetDeadline(time.Now().Add(handshakePatience))
		if accepted, err := c.challenge(c.server.keys(c.port)); !accepted {
			if err == nil {
				// Nobody can accept the key on a screen. The server shows "unauthorized" until it tries again.
				_, _ = c.reader.Peek(1)
				err = errors.New("the client has none of the port's keys")
			}
			return err
		}
	}
	return c.conn.SetDeadline(time.Time{})
}

// awaitOnline withholds the answer to the handshake while the device is away or another's.
// The adb server shows it as offline meanwhile, and has it back the moment that it returns.
func (c *direct) awaitOnline(ctx context.Context) (*fleet.Transport, error) {
	fleets, unauthorized := c.server.config.Fleet, false
	for {
		var transport *fleet.Transport
		waiting, stop := c.whileSilent(ctx)
		c.outlastRestart(waiting)
		changed := c.server.await(waiting, func() bool {
			transport, _ = fleets.Transport(c.port.Lease, c.port.Device)
			if transport != nil {
				return true
			}
			view, _ := fleets.View(c.port.Device)
			return unauthorized != (view.Lease == c.port.Lease && view.ADB == fleet.ADBUnauthorized)
		})
		stop()
		switch {
		case !changed:
			return nil, errors.New("the client gave up waiting for the device")
		case transport != nil:
			return transport, nil
		case unauthorized:
			return nil, errors.New("the device went offline")
		}
		if _, err := c.challenge(nil); err != nil {
			return nil, err
		}
		unauthorized = true
	}
}

func (c *direct) outlastRestart(ctx context.Context) {
	if view, ok := c.server.config.Fleet.View(c.port.Device); ok {
		select {
		case <-time.After(restartPause - c.server.device(view).sinceRestart()):
		case <-ctx.Done():
		}
	}
}

// whileSilent returns a context that ends when the client speaks or leaves.
func (c *direct) whileSilent(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = c.reader.Peek(1)
		cancel()
	}()
	return ctx, func() {
		_ = c.conn.SetReadDeadline(time.Now())
		<-done
		_ = c.conn.SetReadDeadline(time.Time{})
	}
}

// banner ends without a NUL, which adb would take for part of the last feature.
func banner(view fleet.View) []byte {
	q := qualifiers(view)
	return fmt.Appendf(nil, "device::ro.product.name=%s;ro.product.model=%s;ro.product.device=%s;features=%s",
		q[0].value, q[1].value, q[2].value, adbwire.Features)
}
