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
	// handshakeTimeout is how long a client has to greet the port, and again to authenticate.
	handshakeTimeout = 30 * time.Second
	// restartOfflineDelay keeps a restarting device offline for long enough that an adb
	// server, which polls, sees the device disconnect. `adb root` waits for the disconnection.
	restartOfflineDelay = 1200 * time.Millisecond
)

// directConn is the device's end of a connection that a user's adb server made with `adb connect`.
type directConn struct {
	server *Server
	port   portRecord
	conn   net.Conn
	reader *bufio.Reader

	// sendMu keeps packets from interleaving, and guards version.
	sendMu  sync.Mutex
	version uint32
}

// serveDirect speaks adb's transport protocol with one client. Any protocol error ends the connection.
func (s *Server) serveDirect(ctx context.Context, port portRecord, conn net.Conn) {
	c := &directConn{server: s, port: port, conn: conn, reader: bufio.NewReaderSize(conn, 512)}
	_ = conn.SetDeadline(time.Now().Add(handshakeTimeout))
	hello, err := packet.Read(c.reader, maxHandshakePayload)
	for err == nil {
		hello, err = c.connect(ctx, hello)
	}
	s.config.Logger.Debug("a direct adb connection ended", "device", port.Device, "client", conn.RemoteAddr(), "reason", err)
}

func (c *directConn) send(p packet.Packet) error {
	c.sendMu.Lock()
	defer c.sendMu.Unlock()
	return p.Send(c.conn, c.version)
}

// connect answers a Connect packet, and serves streams until the client sends another Connect packet, which it returns.
func (c *directConn) connect(ctx context.Context, hello packet.Packet) (packet.Packet, error) {
	if hello.Command != packet.Connect || hello.Arg1 < maxHandshakePayload {
		return hello, errors.New("the client did not start as adb does")
	}
	c.sendMu.Lock()
	c.version = min(hello.Arg0, packet.Version)
	c.sendMu.Unlock()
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

// authenticate requires a signature by one of the port's keys, unless the port is on loopback.
func (c *directConn) authenticate() error {
	if !c.port.Address.Addr().IsLoopback() {
		_ = c.conn.SetDeadline(time.Now().Add(handshakeTimeout))
		if accepted, err := c.challenge(c.server.authorizedKeys(c.port)); !accepted {
			if err == nil {
				// A phone would now ask its user to accept the key. Stay connected, so that the adb server shows "unauthorized".
				_, _ = c.reader.Peek(1)
				err = errors.New("the client has none of the port's keys")
			}
			return err
		}
	}
	return c.conn.SetDeadline(time.Time{})
}

// awaitOnline delays the answer to the handshake while the device is offline, unauthorized or in another lease.
// The adb server stays connected meanwhile, and so shows the device online as soon as the device returns.
func (c *directConn) awaitOnline(ctx context.Context) (*fleet.Transport, error) {
	fleets, unauthorized := c.server.config.Fleet, false
	for {
		var transport *fleet.Transport
		waiting, stop := c.untilClientSends(ctx)
		c.delayAfterRestart(waiting)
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

// delayAfterRestart sleeps until restartOfflineDelay has passed since the device's last restart.
func (c *directConn) delayAfterRestart(ctx context.Context) {
	if view, ok := c.server.config.Fleet.View(c.port.Device); ok {
		select {
		case <-time.After(restartOfflineDelay - c.server.device(view).sinceRestart()):
		case <-ctx.Done():
		}
	}
}

// untilClientSends returns a context that ends when the client sends data or disconnects. Call stop before reading again.
func (c *directConn) untilClientSends(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var peeking sync.WaitGroup
	peeking.Go(func() {
		_, _ = c.reader.Peek(1)
		cancel()
	})
	return ctx, func() {
		_ = c.conn.SetReadDeadline(time.Now())
		peeking.Wait()
		_ = c.conn.SetReadDeadline(time.Time{})
	}
}

// banner returns the payload of the device's Connect packet. It has no final NUL, which adb would take for part of the last feature.
func banner(view fleet.View) []byte {
	q := qualifiers(view)
	return fmt.Appendf(nil, "device::ro.product.name=%s;ro.product.model=%s;ro.product.device=%s;features=%s",
		q[0].value, q[1].value, q[2].value, view.Features)
}
