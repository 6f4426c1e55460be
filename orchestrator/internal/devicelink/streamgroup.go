package devicelink

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"sync"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// MaxStreams bounds a device's adb streams. The rest of its link's streams stay free for launches.
const MaxStreams = link.MaxStreams / 2

// StreamGroup is a set of adb streams on one link, which end together.
type StreamGroup struct {
	conn      *Conn
	ctx       context.Context
	onTraffic func()

	mu      sync.Mutex
	streams map[uint64]*Stream
}

// NewStreamGroup returns a group whose streams end with ctx. Every open, read and write calls onTraffic.
func (c *Conn) NewStreamGroup(ctx context.Context, onTraffic func()) *StreamGroup {
	return &StreamGroup{conn: c, ctx: ctx, onTraffic: onTraffic, streams: map[uint64]*Stream{}}
}

// Open starts one of the device's adb services. Ctx bounds only the start.
func (g *StreamGroup) Open(ctx context.Context, service string) (*Stream, error) {
	s, err := g.add()
	if err != nil {
		return nil, err
	}
	g.onTraffic()
	defer context.AfterFunc(ctx, s.end)()
	s.conn, err = g.conn.session.Open(s.ctx, adbwire.StreamName(s.ID, service))
	if err == nil {
		context.AfterFunc(s.ctx, s.release)
		err = adbwire.ReadStatus(s.conn)
		g.chooseCarrier(s)
	} else {
		g.remove(s)
	}
	if err == nil {
		return s, nil
	}
	s.end()
	if refusal, ok := errors.AsType[adbwire.Refusal](err); ok {
		return nil, api.Errorf(api.CodeConflict, "%s", refusal)
	}
	return nil, api.Errorf(api.CodeUnavailable, "device offline")
}

// CutAll ends the streams that are open now. New ones can still be opened.
func (g *StreamGroup) CutAll() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, s := range g.streams {
		s.end()
	}
}

func (g *StreamGroup) add() (*Stream, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.streams) >= MaxStreams {
		return nil, api.Errorf(api.CodeBusy, "%s has %d adb streams open, which is the limit: close some", g.conn.name, MaxStreams)
	}
	s := &Stream{ID: g.conn.lastStreamID.Add(1), group: g, readBudget: math.MaxInt64}
	s.ctx, s.end = context.WithCancel(g.ctx)
	if limit := g.conn.streamReadLimit.Load(); limit != nil {
		s.readBudget = *limit
	}
	g.streams[s.ID] = s
	return s, nil
}

// chooseCarrier sends a stream over the link, unless its bulk connection arrived before the service's status.
func (g *StreamGroup) chooseCarrier(s *Stream) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if s.carrier == nil {
		s.carrier = s.conn
	}
}

func (g *StreamGroup) remove(s *Stream) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.streams, s.ID)
}

// bulkConn is an extra connection that a device dials to carry one adb stream, which is faster than the link's multiplexer.
type bulkConn struct {
	*throttle
	socket *net.UnixConn
}

// Read treats a reset as the end of the service's output: a reset means only that the service left input unread.
func (b bulkConn) Read(p []byte) (int, error) {
	n, err := b.throttle.Read(p)
	if errors.Is(err, syscall.ECONNRESET) {
		err = io.EOF
	}
	return n, err
}

// admitBulk makes conn the carrier of a stream that is still being opened, and calls hangUp when the
// stream ends. A device that is refused sends the stream over its link. The group may be nil.
func (g *StreamGroup) admitBulk(streamID uint64, conn *throttle, hangUp func()) error {
	socket, isUnix := conn.Conn.(*net.UnixConn)
	// The streams of a slowed link must share its bandwidth.
	if !isUnix || g == nil || g.conn.throttle.slowdown.Load() != nil {
		return errors.New("it cannot have a bulk connection now")
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	s := g.streams[streamID]
	if s == nil || s.carrier != nil {
		return errors.New("no stream awaits its bulk connection")
	}
	conn.slowdown = g.conn.throttle.slowdown
	s.carrier = bulkConn{conn, socket}
	context.AfterFunc(s.ctx, hangUp)
	return nil
}
