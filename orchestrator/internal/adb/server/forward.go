package server

import (
	"context"
	"fmt"
	"net"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/request"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// changeForwards adds or removes forwards. It returns the text that follows the answer's two Okays.
func (e *endpoint) changeForwards(r request.Request) (string, error) {
	if r.Verb == request.KillForwards {
		e.forwards.removeAll() // those of every device, as in adb
		return "", nil
	}
	selected, err := e.sessionFor(r.Target)
	if err != nil {
		return "", err
	}
	if r.Verb == request.KillForward {
		return "", e.forwards.remove(r.Argument)
	}
	wanted, err := request.ParseRoute(r.Argument)
	if err != nil {
		return "", err
	}
	selected.forwardCleanupOnce.Do(func() { context.AfterFunc(selected.ctx, e.forwards.removeEnded) })
	port, err := e.forwards.add(wanted, selected.name, selected, e.listenForward)
	if selected.ctx.Err() != nil { // the session ended before the forward was in the table
		e.forwards.removeEnded()
	}
	return port, err
}

// listenForward is the listenFunc of forwards: it listens on the controller's host.
func (e *endpoint) listenForward(name string, r *route) (string, func(), error) {
	socket, err := adbwire.ParseSocket(name)
	if err != nil {
		return "", nil, fmt.Errorf("cannot bind listener: %w", err)
	}
	listener, err := net.Listen(socket.Network, socket.Address)
	if err != nil {
		return "", nil, fmt.Errorf("cannot bind listener: %w", err)
	}
	// As in adb, removing a forward leaves its open connections running.
	e.tasks.Go(func() {
		serveAll(e.ctx, listener, fleet.MaxStreams, func(ctx context.Context, client net.Conn) {
			s, to := e.forwards.destination(r)
			if serve, err := s.open(ctx, to, api.ViaServer); err == nil {
				serve(client)
			}
		})
	})
	return adbwire.BoundName(name, listener), func() { _ = listener.Close() }, nil
}
