package devicelink

import (
	"context"
	"net"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link"
)

// ServeConn is Serve for one connection whose other end is in this process. It returns once the link has ended.
func (s *Server) ServeConn(ctx context.Context, conn net.Conn) { s.serve(ctx, conn, func() {}) }

// ActAsDevice runs the device's end of a link inside the controller, for a device that has no agent.
// It calls serve for each stream, and returns once the link or ctx has ended and those calls have returned.
func ActAsDevice(ctx context.Context, conn net.Conn, hello link.Hello, serve func(ctx context.Context, service string, stream net.Conn)) error {
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	session, err := link.Join(conn, hello)
	if err != nil {
		return err
	}
	var serving sync.RWMutex
	session.Serve(func(ctx context.Context, service string, stream net.Conn) {
		serving.RLock()
		defer serving.RUnlock()
		if ctx.Err() == nil {
			serve(ctx, service, stream)
		}
	})
	serving.Lock()
	defer serving.Unlock()
	return session.Close()
}
