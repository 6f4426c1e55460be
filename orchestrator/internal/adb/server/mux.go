package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// mux multiplexes the streams of a direct connection. Its read loop never blocks on a stream, so a slow stream delays no other.
type mux struct {
	*directConn
	session      *session
	endSession   context.CancelFunc
	payloadLimit int

	mu       sync.Mutex
	channels map[uint32]*channel
	lastID   uint32
}

func newMux(c *directConn, transport *fleet.Transport, payload int) *mux {
	m := &mux{directConn: c, payloadLimit: payload, channels: map[uint32]*channel{}}
	m.session = &session{device: c.server.device(transport.View), server: c.server, transport: transport, host: m}
	m.session.ctx, m.endSession = context.WithCancel(transport.Context())
	return m
}

// run dispatches incoming packets until an error, or until a Connect packet starts a new handshake. It returns that packet.
func (m *mux) run() (packet.Packet, error) {
	defer m.endSession()
	for {
		p, err := packet.Read(m.reader, m.payloadLimit)
		if err != nil || p.Command == packet.Connect {
			return p, err
		}
		if err := m.receive(p); err != nil {
			return p, err
		}
	}
}

func (m *mux) receive(p packet.Packet) error {
	switch p.Command {
	case packet.Open:
		return m.accept(p.Arg0, strings.TrimRight(string(p.Payload), "\x00"))
	case packet.Okay, packet.Write, packet.Close:
		m.mu.Lock()
		c := m.channels[p.Arg1]
		m.mu.Unlock()
		if c != nil {
			return c.receive(p)
		}
	case packet.Auth: // left over from the handshake, and harmless
	default:
		return fmt.Errorf("unknown packet %q", p.Command)
	}
	return nil
}

// accept starts the service that the adb server asked for in an Open packet. remote is the adb server's id for the stream.
func (m *mux) accept(remote uint32, name string) error {
	if remote == 0 {
		return errors.New("a stream has no id")
	}
	refusal := packet.Packet{Command: packet.Close, Arg1: remote}
	c := m.newChannel()
	if c == nil {
		return m.send(refusal)
	}
	go func() {
		defer c.Close()
		serve, err := m.session.open(c.ctx, name, api.ViaDirect)
		if err != nil {
			_ = m.send(refusal) // the protocol has no room for the reason
			return
		}
		c.remoteID.Store(remote)
		c.grantWriteCredit()
		_ = c.send(packet.Okay, nil) // if this fails, so does the service's first read
		serve(c)
	}()
	return nil
}

// checkSocket accepts every name, because the user's own adb server decides which sockets to dial.
func (m *mux) checkSocket(string) error { return nil }

// dial asks the adb server to open a stream to a socket on its host, for `adb reverse`.
func (m *mux) dial(ctx context.Context, socket string) (io.ReadWriteCloser, error) {
	c := m.newChannel()
	if c == nil {
		return nil, errors.New("too many streams")
	}
	err := m.send(packet.Packet{Command: packet.Open, Arg0: c.id, Payload: []byte(socket + "\x00")})
	if err == nil {
		err = c.awaitWriteCredit(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	c.grantWriteCredit()
	return c, nil
}

// newChannel registers a channel under an unused id. It returns nil if the connection has too many streams.
func (m *mux) newChannel() *channel {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.channels) >= fleet.MaxStreams {
		return nil
	}
	for m.lastID++; m.lastID == 0 || m.channels[m.lastID] != nil; {
		m.lastID++
	}
	c := &channel{
		mux: m, id: m.lastID,
		inbox: make(chan packet.Packet, 1), writeCredit: make(chan struct{}, 1), remoteClosed: make(chan struct{}),
	}
	c.ctx, c.cancel = context.WithCancel(m.session.ctx)
	m.channels[c.id] = c
	return c
}

func (m *mux) removeChannel(c *channel) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.channels[c.id] == c {
		delete(m.channels, c.id)
	}
}
