//go:build linux

package binder

import (
	"context"
	"encoding/binary"
	"reflect"
	"runtime"
	"sync"

	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// maxBacklog bounds what is kept for a peer that does not read.
const maxBacklog = 2 * MaxTransaction

// connection joins this process to one other.
type connection struct {
	process *Process
	socket  *unixsock.Conn
	frames  frameReader
	peer    address
	caller  Caller
	inbox   inbox

	// alive ends with the connection, and with it every handler's context.
	alive context.Context
	end   context.CancelFunc

	mu         sync.Mutex
	dead       bool
	mustGreet  bool
	scratch    []byte
	backlog    []byte
	flushing   bool
	lastID     uint32
	calls      map[uint32]*waiter
	obituaries map[*func()]struct{}
}

func newConnection(p *Process, socket *unixsock.Conn) *connection {
	c := &connection{process: p, socket: socket}
	c.frames.source = socket
	c.inbox.room.L = &c.inbox.mu
	c.alive, c.end = context.WithCancel(context.Background())
	return c
}

// serveAccepted takes the peer's identity from its first message, not from the
// time that it connected: a parked process connects before it has its uid.
func (c *connection) serveAccepted() {
	n, cred, err := c.socket.ReadCred(c.frames.buffer[:])
	if err != nil || n < greetingSize {
		c.die()
		return
	}
	greeting := c.frames.buffer[:greetingSize]
	c.frames.unread = c.frames.buffer[greetingSize:n]
	c.caller = Caller{PID: cred.PID, UID: cred.UID}
	c.peer = address{pid: binary.LittleEndian.Uint32(greeting), nonce: binary.LittleEndian.Uint32(greeting[4:])}
	if int(c.peer.pid) == cred.PID {
		c.process.adopt(c)
	}
	c.serve()
}

func (c *connection) serve() {
	defer c.die()
	for {
		f, err := c.frames.next()
		if err != nil {
			return
		}
		if f.kind == frameReply || f.kind == frameError {
			c.deliverReply(f)
			// The caller goes first: the next read would only find the socket empty.
			runtime.Gosched()
		} else {
			c.dispatch(f)
		}
	}
}

// hangUp makes the reading goroutine bury the connection.
func (c *connection) hangUp() { _ = c.socket.Close() }

func (c *connection) die() {
	c.hangUp()
	c.process.forget(c)
	c.mu.Lock()
	c.dead = true
	calls, obituaries := c.calls, c.obituaries
	c.calls, c.obituaries, c.backlog = nil, nil, nil
	c.mu.Unlock()
	c.end()
	for _, w := range calls {
		w.reply <- frame{}
	}
	for died := range obituaries {
		(*died)()
	}
}

func (c *connection) linkToDeath(died func()) (func(), error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return nil, ErrDead
	}
	if c.obituaries == nil {
		c.obituaries = map[*func()]struct{}{}
	}
	c.obituaries[&died] = struct{}{}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.obituaries, &died)
	}, nil
}

// write sends a frame without ever waiting for the peer. Replies have no token.
func (c *connection) write(f frame, token string, body reflect.Value) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return ErrDead
	}
	out := parcelWriter{bytes: c.scratch[:0]}
	if c.mustGreet {
		out.bytes = binary.LittleEndian.AppendUint32(out.bytes, c.process.address.pid)
		out.bytes = binary.LittleEndian.AppendUint32(out.bytes, c.process.address.nonce)
	}
	start := len(out.bytes)
	out.bytes = append(out.bytes, make([]byte, headerSize)...)
	if token != "" {
		out.writeString(token)
	}
	out.write(body)
	if len(out.bytes)-start-headerSize > MaxTransaction {
		return ErrTooLarge
	}
	if cap(out.bytes) <= 8<<10 {
		c.scratch = out.bytes
	}
	f.sent = clock.Now()
	f.putHeader(out.bytes[start:])
	c.mustGreet = false
	return c.transmit(out.bytes)
}

func (c *connection) transmit(b []byte) error {
	if c.flushing {
		if len(c.backlog)+len(b) > maxBacklog {
			return ErrBufferFull
		}
		c.backlog = append(c.backlog, b...)
		return nil
	}
	n, err := c.socket.TryWrite(b)
	if err != nil {
		return ErrDead
	}
	if n < len(b) {
		c.backlog, c.flushing = append(c.backlog, b[n:]...), true
		go c.flush()
	}
	return nil
}

func (c *connection) flush() {
	for {
		c.mu.Lock()
		batch := c.backlog
		c.backlog, c.flushing = nil, len(batch) > 0
		c.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		if _, err := c.socket.Write(batch); err != nil {
			return // the reader sees the same failure
		}
	}
}
