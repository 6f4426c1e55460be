//go:build linux

package binder

import (
	"errors"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// DeviceDomain is the domain of a device's processes. Sockets are in the abstract
// namespace, which each device has to itself; tests on a host each name their own.
const DeviceDomain = "binder"

// Process is one process's end of Binder.
type Process struct {
	domain  string
	address address
	// threads is a semaphore that limits how many calls are served at once, as Android's Binder thread pool does.
	threads chan struct{}
	// sendsLarge is set by SendLarge.
	sendsLarge bool

	mu        sync.Mutex
	closed    bool
	listener  *unixsock.Listener
	stubs     map[uint64]*Stub
	peers     map[address]*connection
	conns     map[*connection]struct{}
	waiting   map[uint64]*waiter // the innermost waiter of each chain
	lastChain uint64
}

// Open joins a domain with a pool of that many threads. It makes no system call.
func Open(domain string, threads int) *Process {
	return &Process{
		domain:    domain,
		address:   address{pid: uint32(os.Getpid()), nonce: rand.Uint32()},
		threads:   make(chan struct{}, threads),
		stubs:     map[uint64]*Stub{},
		peers:     map[address]*connection{},
		conns:     map[*connection]struct{}{},
		waiting:   map[uint64]*waiter{},
		lastChain: rand.Uint64(),
	}
}

// OpenContextManager is Open for the process that runs the service manager, at a fixed address. Other
// processes reach the stub through [Process.ContextObject]. Call Listen once the stub has its handlers.
func OpenContextManager(domain string, threads int, token string) (*Process, *Stub) {
	p := Open(domain, threads)
	p.address = address{}
	return p, p.newStub(token, 0)
}

// SendLarge lets the process send parcels of up to [MaxLargeTransaction]. Call it before the first transaction.
// It does nothing unless the process runs as root, the system or the shell, since peers take large parcels only from those.
func (p *Process) SendLarge() { p.sendsLarge = android.Privileged(os.Getuid()) }

// ContextObject returns the service manager.
func (p *Process) ContextObject() Binder { return p.resolve(reference{}) }

// NewStub makes an object that implements the interface with that token. A process that this
// process has connected to can call the object at once. Any other process can after [Process.Listen].
func (p *Process) NewStub(token string) *Stub { return p.newStub(token, rand.Uint64()|1) }

func (p *Process) newStub(token string, id uint64) *Stub {
	s := &Stub{process: p, id: id, token: token, methods: map[methodKey]stubMethod{}}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stubs[id] = s
	return s
}

// Listen lets any process with a reference connect. Calling it again does nothing.
func (p *Process) Listen() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.listener != nil {
		return nil
	}
	listener, err := unixsock.Listen(p.socketOf(p.address))
	if err != nil {
		return err
	}
	p.listener = listener
	go p.accept(listener)
	return nil
}

// Close leaves the domain. Other processes see the same as if this process had died.
func (p *Process) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	if p.listener != nil {
		_ = p.listener.Close()
	}
	for c := range p.conns {
		c.closeSocket()
	}
}

func (p *Process) accept(listener *unixsock.Listener) {
	for {
		socket, err := listener.Accept()
		if err != nil {
			return
		}
		c := newConnection(p, socket)
		p.mu.Lock()
		p.conns[c] = struct{}{}
		if p.closed {
			c.closeSocket()
		}
		p.mu.Unlock()
		go c.serveAccepted()
	}
}

func (p *Process) socketOf(a address) string {
	return "@" + p.domain + "/" + strconv.Itoa(int(a.pid)) + "." + strconv.FormatUint(uint64(a.nonce), 16)
}

// resolve turns a reference into the local object or a proxy.
func (p *Process) resolve(ref reference) Binder {
	if ref.address == p.address {
		if s := p.stub(ref.object); s != nil {
			return s
		}
	}
	return proxy{process: p, ref: ref}
}

func (p *Process) stub(id uint64) *Stub {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stubs[id]
}

// connectionTo returns the connection to a process, dialling it if there is none.
// Dialling a Unix socket never blocks, so the lock is held throughout.
func (p *Process) connectionTo(a address) (*connection, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if c := p.peers[a]; c != nil {
		return c, nil
	}
	if p.closed {
		return nil, ErrDead
	}
	socket, err := unixsock.Dial(p.socketOf(a))
	if errors.Is(err, syscall.ECONNREFUSED) {
		return nil, ErrDead
	} else if err != nil {
		return nil, err
	}
	// Check the listener's pid: any process can bind the socket name of a process that has died or does not listen.
	peer, err := socket.Peer()
	if err != nil || a.pid != 0 && peer.PID != int(a.pid) {
		_ = socket.Close()
		return nil, ErrDead
	}
	c := newConnection(p, socket)
	c.peer, c.caller, c.needsHandshake = a, Caller{PID: peer.PID, UID: peer.UID}, true
	p.peers[a], p.conns[c] = c, struct{}{}
	go c.serve()
	return c, nil
}

// addPeer lets calls to another process reuse the connection that the other process dialled.
func (p *Process) addPeer(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.peers[c.peer] == nil && c.peer != (address{}) {
		p.peers[c.peer] = c
	}
}

func (p *Process) removeConnection(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.conns, c)
	if p.peers[c.peer] == c {
		delete(p.peers, c.peer)
	}
}
