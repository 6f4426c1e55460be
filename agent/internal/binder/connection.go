//go:build linux

package binder

import (
	"context"
	"encoding/binary"
	"reflect"
	"runtime"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// These bound the unsent bytes that are kept for a peer that does not read. Large frames are
// counted apart, so that a large frame on its way does not make the ordinary frames after it fail.
const (
	maxBacklog      = 2 * MaxTransaction
	maxLargeBacklog = 2 * MaxLargeTransaction
)

// connection joins this process to one other.
type connection struct {
	process *Process
	socket  *unixsock.Conn
	frames  frameReader
	peer    address
	caller  Caller
	inbox   inbox

	// ctx is the parent of every handler's context, and is cancelled when the connection closes.
	ctx    context.Context
	cancel context.CancelFunc

	mu   sync.Mutex
	dead bool
	// needsHandshake is true until the process that dialled has sent its address.
	needsHandshake bool
	// scratch is a buffer that write reuses.
	scratch []byte
	// backlog holds the bytes that the socket has not taken yet. Flushing is true while a goroutine writes them.
	backlog  []byte
	flushing bool
	// largeBacklog counts the bytes of backlog that belong to frames with a parcel over MaxTransaction.
	largeBacklog int
	// calls holds the calls that wait for a reply, by id.
	calls           map[uint32]*waiter
	lastID          uint32
	deathRecipients map[*func()]struct{}
}

func newConnection(p *Process, socket *unixsock.Conn) *connection {
	c := &connection{process: p, socket: socket, calls: map[uint32]*waiter{}, deathRecipients: map[*func()]struct{}{}}
	c.frames.source = socket
	c.inbox.hasRoom.L = &c.inbox.mu
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c
}

// serveAccepted takes the peer's identity from its first message, not from the
// time that it connected: a parked process connects before it has its uid.
func (c *connection) serveAccepted() {
	n, cred, err := c.socket.ReadCred(c.frames.buffer[:])
	if err != nil || n < handshakeSize {
		c.markDead()
		return
	}
	handshake := c.frames.buffer[:handshakeSize]
	c.frames.unread = c.frames.buffer[handshakeSize:n]
	c.caller = Caller{PID: cred.PID, UID: cred.UID}
	c.peer = address{pid: binary.LittleEndian.Uint32(handshake), nonce: binary.LittleEndian.Uint32(handshake[4:])}
	if int(c.peer.pid) == cred.PID {
		c.process.addPeer(c)
	}
	c.serve()
}

func (c *connection) serve() {
	defer c.markDead()
	c.frames.takesLarge = android.Privileged(c.caller.UID)
	for {
		f, err := c.frames.next()
		if err != nil {
			return
		}
		if f.kind == frameReply || f.kind == frameError {
			if w := c.takeWaiter(f.id); w != nil {
				w.reply <- f
			}
			// Let the goroutine that waits for this reply run first: the next read would only find the socket empty.
			runtime.Gosched()
		} else {
			c.dispatch(f)
		}
	}
}

// closeSocket makes the reading goroutine's next read fail, and that goroutine then calls markDead.
func (c *connection) closeSocket() { _ = c.socket.Close() }

// markDead fails the calls that wait for a reply, and notifies the death recipients.
func (c *connection) markDead() {
	c.closeSocket()
	c.process.removeConnection(c)
	c.mu.Lock()
	c.dead = true
	calls, recipients := c.calls, c.deathRecipients
	c.calls, c.deathRecipients, c.backlog = nil, nil, nil
	c.mu.Unlock()
	c.cancel()
	for _, w := range calls {
		w.reply <- frame{}
	}
	for died := range recipients {
		(*died)()
	}
}

func (c *connection) linkToDeath(died func()) (func(), error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return nil, ErrDead
	}
	c.deathRecipients[&died] = struct{}{}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.deathRecipients, &died)
	}, nil
}

// write sends a frame without ever waiting for the peer. The token is the interface's for a call, and empty for a reply.
func (c *connection) write(f frame, token string, body reflect.Value) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dead {
		return ErrDead
	}
	out := parcelWriter{bytes: c.scratch[:0]}
	if c.needsHandshake {
		out.bytes = binary.LittleEndian.AppendUint32(out.bytes, c.process.address.pid)
		out.bytes = binary.LittleEndian.AppendUint32(out.bytes, c.process.address.nonce)
	}
	start := len(out.bytes)
	out.bytes = append(out.bytes, make([]byte, headerSize)...)
	if token != "" {
		out.writeString(token)
	}
	out.write(body)
	size := len(out.bytes) - start - headerSize
	if size > int(parcelLimit(c.process.sendsLarge)) {
		return ErrTooLarge
	}
	if cap(out.bytes) <= 8<<10 {
		c.scratch = out.bytes
	}
	f.sent = clock.Now()
	f.putHeader(out.bytes[start:])
	c.needsHandshake = false
	return c.sendLocked(out.bytes, size > MaxTransaction)
}

// sendLocked writes what the socket takes at once, and leaves the rest in the backlog for a goroutine to flush.
func (c *connection) sendLocked(b []byte, large bool) error {
	if c.flushing {
		room := maxBacklog - (len(c.backlog) - c.largeBacklog)
		if large {
			room = maxLargeBacklog - c.largeBacklog
		}
		if len(b) > room {
			return ErrBufferFull
		}
		c.appendBacklogLocked(b, large)
		return nil
	}
	n, err := c.socket.TryWrite(b)
	if err != nil {
		return ErrDead
	}
	if n < len(b) {
		c.appendBacklogLocked(b[n:], large)
		c.flushing = true
		go c.flush()
	}
	return nil
}

func (c *connection) appendBacklogLocked(b []byte, large bool) {
	c.backlog = append(c.backlog, b...)
	if large {
		c.largeBacklog += len(b)
	}
}

func (c *connection) flush() {
	for {
		c.mu.Lock()
		batch := c.backlog
		c.backlog, c.largeBacklog, c.flushing = nil, 0, len(batch) > 0
		c.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		if _, err := c.socket.Write(batch); err != nil {
			return // The reading goroutine sees the same failure, and calls markDead.
		}
	}
}
