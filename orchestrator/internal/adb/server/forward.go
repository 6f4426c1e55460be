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

// changeForwards returns what the client is told after its two Okays.
func (e *endpoint) changeForwards(r request.Request) (string, error) {
	if r.Verb == request.KillForwards {
		e.forwards.removeAll() // those of every device, as in adb
		return "", nil
	}
	chosen, err := e.reach(r.Target)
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
	chosen.sweeper.Do(func() { context.AfterFunc(chosen.ctx, e.forwards.sweepNow) })
	port, err := e.forwards.add(wanted, chosen.name, chosen, e.listenForward)
	if chosen.ctx.Err() != nil {
		e.forwards.sweepNow()
	}
	return port, err
}

func (e *endpoint) listenForward(name string, r *route) (string, func(), error) {
	socket, err := adbwire.ParseSocket(name)
	if err != nil {
		return "", nil, fmt.Errorf("cannot bind listener: %w", err)
	}
	listener, err := net.Listen(socket.Network, socket.Address)
	if err != nil {
		return "", nil, fmt.Errorf("cannot bind listener: %w", err)
	}
	// Connections outlive the forward that let them in, as in adb.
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
