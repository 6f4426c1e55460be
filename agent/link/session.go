package link

import (
	"context"
	"io"
	"net"
	"time"

	"github.com/hashicorp/yamux"
)

const (
	maxServiceName = 1 << 20 // adb's services carry whole command lines
	// streamWindow bounds what a stream buffers for a reader that is slow.
	streamWindow = 1 << 20
	// MaxStreams is how many streams an end serves at once; it closes those beyond.
	MaxStreams = 256
)

// Session is an open link.
type Session struct{ mux *yamux.Session }

func newSession(conn net.Conn, dialled bool) (*Session, error) {
	config := yamux.DefaultConfig()
	config.LogOutput = io.Discard
	config.AcceptBacklog = 64
	config.MaxStreamWindowSize = streamWindow
	// A frozen device keeps its link: streams wait as long as their callers do.
	config.StreamOpenTimeout = 0
	config.ConnectionWriteTimeout = 30 * time.Second
	// The kernel reports the end of a Unix socket, so an idle one needs no traffic.
	config.EnableKeepAlive = conn.LocalAddr().Network() != "unix"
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

// open sends the first bytes of a new stream. yamux cannot be interrupted while
// the other end accepts nothing, so it waits on a goroutine that ctx can abandon.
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

// Serve hands each stream that the other end opens to serve, on a goroutine of
// its own, and closes it afterwards. It returns when the link ends, as does ctx.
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
