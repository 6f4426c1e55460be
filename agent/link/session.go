package link

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"time"

	"github.com/hashicorp/yamux"
)

const (
	maxServiceName = 1 << 20 // adb's services carry whole command lines
	// streamWindow bounds what a stream buffers for a reader that is slow.
	streamWindow = 1 << 20
	// MaxStreams is how many streams one end serves at once. Further streams are closed.
	MaxStreams = 256
)

// Session is an open link.
type Session struct{ mux *yamux.Session }

func newSession(conn net.Conn, dialled bool) (*Session, error) {
	config := yamux.DefaultConfig()
	config.LogOutput = io.Discard
	config.AcceptBacklog = 64
	config.MaxStreamWindowSize = streamWindow
	// A frozen device keeps its link, so opening a stream may take as long as the caller's context allows.
	config.StreamOpenTimeout = 0
	config.ConnectionWriteTimeout = 30 * time.Second
	// The end of a Unix socket or of an in-process pipe is always noticed, so such a link needs no keep-alive traffic.
	network := conn.LocalAddr().Network()
	config.EnableKeepAlive = network != "unix" && network != "pipe"
	config.KeepAliveInterval = 10 * time.Second
	open := yamux.Server
	if dialled {
		open = yamux.Client
	}
	mux, err := open(&coalescer{Conn: conn}, config)
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	return &Session{mux: mux}, nil
}

// Open starts a stream to a service at the other end. Closing a stream ends only
// its writing half: the other end reads EOF, and can still answer.
func (s *Session) Open(ctx context.Context, service string) (net.Conn, error) {
	return s.open(ctx, appendFrame(nil, []byte(service)))
}

// open starts a stream and sends its first bytes. yamux's Open cannot be interrupted while the other
// end accepts no streams, so it runs on a goroutine that is abandoned when ctx ends.
func (s *Session) open(ctx context.Context, first []byte) (net.Conn, error) {
	type opened struct {
		stream net.Conn
		err    error
	}
	done := make(chan opened)
	go func() {
		stream, err := s.mux.Open()
		if err == nil && ctx.Err() == nil {
			_, err = stream.Write(first)
		}
		select {
		case done <- opened{stream, err}:
			if err == nil {
				return
			}
		case <-ctx.Done():
		}
		if stream != nil {
			_ = stream.Close()
		}
	}()
	select {
	case o := <-done:
		if o.err != nil {
			return nil, o.err
		}
		return o.stream, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Serve calls serve, on a new goroutine, for each stream that the other end opens, and closes the
// stream afterwards. When the link ends, Serve cancels the context given to serve, and returns.
func (s *Session) Serve(serve func(ctx context.Context, service string, stream net.Conn)) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	slots := make(chan struct{}, MaxStreams)
	for {
		stream, err := s.mux.Accept()
		if err != nil {
			return
		}
		select {
		case slots <- struct{}{}:
		default:
			_ = stream.Close()
			continue
		}
		go func() {
			defer func() { <-slots }()
			defer stream.Close()
			if service, err := readFrame(stream, maxServiceName); err == nil {
				serve(ctx, string(service), stream)
			}
		}()
	}
}

// Done is closed when the link has ended.
func (s *Session) Done() <-chan struct{} { return s.mux.CloseChan() }

// Close ends the link and all its streams.
func (s *Session) Close() error { return s.mux.Close() }

// The layout of a yamux frame's header.
const (
	muxHeaderSize = 12
	muxTypeAt     = 1
	muxLengthAt   = 8
	muxTypeData   = 0
)

// joinLimit is the largest body that is worth copying to save a write.
const joinLimit = 2 << 10

// coalescer sends a frame's header and the start of its body in one write. yamux writes them
// separately, which would wake the other end twice. Only yamux's sending goroutine calls Write.
type coalescer struct {
	net.Conn
	// held is a header that has not been sent yet. The next Write brings its body.
	held []byte
}

func (c *coalescer) Write(p []byte) (int, error) {
	if len(c.held) == 0 {
		if len(p) != muxHeaderSize || p[muxTypeAt] != muxTypeData || binary.BigEndian.Uint32(p[muxLengthAt:]) == 0 {
			return c.Conn.Write(p)
		}
		c.held = append(c.held, p...)
		return len(p), nil
	}
	joined := min(len(p), joinLimit)
	first := append(c.held, p[:joined]...)
	c.held = first[:0]
	if _, err := c.Conn.Write(first); err != nil || joined == len(p) {
		return joined, err
	}
	n, err := c.Conn.Write(p[joined:])
	return joined + n, err
}
