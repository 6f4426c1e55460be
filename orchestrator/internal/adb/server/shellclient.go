package server

import (
	"encoding/binary"
	"net"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

const (
	// lostDeviceStatus is the exit status that newer adb clients, like ssh, give for a lost connection.
	lostDeviceStatus = 255
	// farewellTimeout bounds the last writes to a client that may have stopped reading.
	farewellTimeout = time.Second
	// maxHeldBytes is more than any frame that a device sends.
	maxHeldBytes = 2 * adbwire.BulkSize
)

// shellClient is a client of adb's framed shell protocol. If the command loses its device to a lease's start or end,
// or to the device's removal, the client is told so and gets a failing status. Older adb clients would otherwise exit with 0.
type shellClient struct {
	net.Conn
	session *session

	mu sync.Mutex
	// held is the start of a frame, which waits for the rest so that a last frame can be sent at any time.
	held           []byte
	exited, closed bool
}

func (c *shellClient) Write(p []byte) (int, error) {
	const header = 5
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = append(c.held, p...)
	whole := 0
	for rest := c.held; len(rest) >= header; rest = c.held[whole:] {
		size := header + int64(binary.LittleEndian.Uint32(rest[1:]))
		if size > int64(len(rest)) {
			break
		}
		c.exited = c.exited || adbwire.Frame(rest[0]) == adbwire.Exit
		whole += int(size)
	}
	if len(c.held)-whole > maxHeldBytes {
		whole = len(c.held)
	}
	_, err := c.Conn.Write(c.held[:whole])
	c.held = append(c.held[:0], c.held[whole:]...)
	return len(p), err
}

// CloseWrite ends the command's output.
func (c *shellClient) CloseWrite() error {
	c.finishOutput()
	return c.Conn.(*net.TCPConn).CloseWrite()
}

func (c *shellClient) Close() error {
	c.finishOutput()
	return c.Conn.Close()
}

// finishOutput sends the failing status if that is due, and otherwise whatever was held back.
func (c *shellClient) finishOutput() {
	_ = c.SetWriteDeadline(time.Now().Add(farewellTimeout)) // also ends a Write that holds mu
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.session
	switch {
	case c.closed:
	case !c.exited && s.isStale(s.server.config.Fleet):
		message := "lab: the command was cut off, because " + s.name + " was removed, or a lease of it began or ended\n"
		_ = adbwire.WriteFrame(c.Conn, adbwire.Stderr, []byte(message))
		_ = adbwire.WriteFrame(c.Conn, adbwire.Exit, []byte{lostDeviceStatus})
	default:
		_, _ = c.Conn.Write(c.held)
	}
	c.closed = true
}

// serveShell runs a framed shell service for a client. The endpoint's connections stay open until the client has had its status.
func (e *endpoint) serveShell(client net.Conn, s *session, serve service) {
	e.shells.RLock()
	defer e.shells.RUnlock()
	wrapped := &shellClient{Conn: client, session: s}
	defer wrapped.finishOutput()
	serve(wrapped)
}
