package server

import (
	"context"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// session is one adb server's connection to a device. It ends when the device goes
// offline or changes hands, and its forwards and reverses end with it.
type session struct {
	*device
	server    *Server
	transport *fleet.Transport
	ctx       context.Context
	// host is where reverses lead.
	host     host
	reverses routes
	// sweeper arranges for its forwards to be closed when it ends.
	sweeper sync.Once
}

// service serves a client to the end, and leaves it for the caller to close.
type service = func(client io.ReadWriteCloser)

// answerWith is a service that says one thing.
func answerWith(text string) service {
	return func(client io.ReadWriteCloser) { say(client, text) }
}

// open starts what a client asked the device for.
func (s *session) open(ctx context.Context, name string, via api.ADBVia) (service, error) {
	if s.ctx.Err() != nil {
		return nil, api.Errorf(api.CodeUnavailable, "device offline")
	}
	view, _ := s.server.config.Fleet.View(s.name)
	reply, scripted := scriptedReply(view.Replies, name)
	s.record(name, via, scripted)
	kind, argument, _ := strings.Cut(name, ":")
	switch {
	case scripted:
		name = reply
	case kind == "reverse":
		return answerWith(s.changeReverses(argument)), nil
	case kind == "reconnect":
		return s.restartAfter("done"), nil
	case kind == "root", kind == "unroot":
		answer, err := s.ask(ctx, name)
		if strings.HasPrefix(answer, "restarting") {
			return s.restartAfter(answer), nil
		}
		return answerWith(answer), err
	case kind == "reboot":
		return s.reboot(ctx, name)
	case adbwire.IsPrivate(name):
		return nil, adbwire.NoSuchService(kind)
	}
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	return func(client io.ReadWriteCloser) { relay(client, stream) }, nil
}

// ask returns all that a service says.
func (s *session) ask(ctx context.Context, name string) (string, error) {
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return "", err
	}
	defer stream.Close()
	answer, err := io.ReadAll(io.LimitReader(stream, adbwire.MaxString))
	return string(answer), err
}

// restart does what the restart of a phone's adbd would: it ends every session of the device.
func (s *session) restart() {
	s.noteRestart()
	s.transport.Reset()
}

func (s *session) restartAfter(answer string) service {
	return func(client io.ReadWriteCloser) {
		say(client, answer)
		s.restart()
	}
}

// rebootPatience bounds the time from a link's end until the fleet has noticed.
const rebootPatience = 10 * time.Second

// reboot keeps the client until the device shows as offline. A wait-for-device that
// came next would otherwise be content with the boot that is ending.
func (s *session) reboot(ctx context.Context, name string) (service, error) {
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	return func(client io.ReadWriteCloser) {
		defer stream.Close()
		if failure, _ := io.Copy(client, io.LimitReader(stream, adbwire.MaxString)); failure > 0 {
			return
		}
		s.noteRestart()
		select {
		case <-s.ctx.Done():
		case <-time.After(rebootPatience):
		}
	}, nil
}
