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

// session is one adb server's connection to a device. A session ends when the device goes
// offline or its lease changes, and the session's forwards and reverses end too.
type session struct {
	*device
	server    *Server
	transport *fleet.Transport
	ctx       context.Context
	// host is the machine to which `adb reverse` carries connections.
	host     reverseHost
	reverses routeTable
	// forwardCleanupOnce registers, with the first forward, the removal of forwards at the session's end.
	forwardCleanupOnce sync.Once
}

// service runs an adb service for a client until the service ends. The caller closes the client.
type service = func(client io.ReadWriteCloser)

// answerWith returns a service that sends text and ends.
func answerWith(text string) service {
	return func(client io.ReadWriteCloser) { writeText(client, text) }
}

// open starts the adb service with that name, such as "shell:ls". The controller serves a few itself, and the device the rest.
func (s *session) open(ctx context.Context, name string, via api.ADBVia) (service, error) {
	if s.ctx.Err() != nil {
		return nil, api.Errorf(api.CodeUnavailable, "device offline")
	}
	view, _ := s.server.config.Fleet.View(s.name)
	reply, scripted := scriptedReply(view.Replies, name)
	s.record(name, via, scripted)
	if s.transport.View.Attached {
		return s.openAttached(ctx, name)
	}
	kind, argument, _ := strings.Cut(name, ":")
	switch {
	case scripted:
		name = reply
	case kind == "reverse":
		return answerWith(s.changeReverses(argument)), nil
	case name == "jdwp":
		return answerWith(""), nil
	case name == "track-jdwp":
		return s.trackJDWP, nil
	case kind == "reconnect":
		return s.restartAfter("done"), nil
	case kind == "root", kind == "unroot":
		answer, err := s.readService(ctx, name)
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
	command, _ := adbwire.ParseCommand(name)
	return func(client io.ReadWriteCloser) { s.relay(client, stream, command.Framed) }, nil
}

// trackJDWP sends the list of the processes that take a debugger. With no DEX running, that list is empty and never
// changes. An IDE keeps this stream open to every device, so the stream does not count as a use of the device or its lease.
func (s *session) trackJDWP(client io.ReadWriteCloser) {
	defer context.AfterFunc(s.ctx, func() { _ = client.Close() })()
	writeText(client, adbwire.String(""))
	_, _ = io.Copy(io.Discard, client)
}

// readService runs a service on the device, and returns its whole output.
func (s *session) readService(ctx context.Context, name string) (string, error) {
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return "", err
	}
	defer stream.Close()
	answer, err := io.ReadAll(io.LimitReader(stream, adbwire.MaxString))
	return string(answer), err
}

// restart imitates a restart of adbd on a phone, by ending every session of the device.
func (s *session) restart() {
	s.noteRestart()
	s.transport.Reset()
}

// restartAfter returns a service that sends answer, and then restarts.
func (s *session) restartAfter(answer string) service {
	return func(client io.ReadWriteCloser) {
		writeText(client, answer)
		s.restart()
	}
}

// rebootTimeout bounds the wait for the fleet to notice that a rebooting device has lost its link.
const rebootTimeout = 10 * time.Second

// reboot returns a service that keeps the client waiting until the device shows as offline.
// Otherwise a following wait-for-device would succeed at once, before the reboot had begun.
func (s *session) reboot(ctx context.Context, name string) (service, error) {
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	return func(client io.ReadWriteCloser) {
		defer stream.Close()
		if errorLength, _ := io.Copy(client, io.LimitReader(stream, adbwire.MaxString)); errorLength > 0 {
			return
		}
		s.noteRestart()
		select {
		case <-s.ctx.Done():
		case <-time.After(rebootTimeout):
		}
	}, nil
}

// lingerTimeout is how long a client may go on sending after its service has ended. Closing
// a socket with unread input would reset the connection, and the client could lose the answer.
const lingerTimeout = 5 * time.Second

// relay copies both ways between a client and a device's service, until the service ends or its
// stream is cut. A client that does not read blocks only its own stream. Framed is set for adb's framed shell protocol.
func (s *session) relay(client io.ReadWriteCloser, stream *fleet.Stream, framed bool) {
	var toClient, toDevice io.Writer = client, stream
	if framed {
		output := &probedOutput{client: client}
		toClient, toDevice = output, watchedInput{stream, output}
	}
	// The end of its input is the only sign that a client has gone, and a quiet service may outlast the client.
	endCommand := s.transport.BeginCommand()
	defer endCommand()
	defer stream.Close()
	// Closing the client also unblocks a write to a client that has stopped reading.
	cancelClose := context.AfterFunc(stream.Context(), func() { _ = client.Close() })
	inputEnded := make(chan struct{})
	go func() {
		defer close(inputEnded)
		_ = adbwire.Copy(toDevice, client)
		endCommand()
		stream.CloseWrite()
		_ = adbwire.Copy(io.Discard, client)
	}()
	err := adbwire.Copy(toClient, stream)
	endCommand()
	if socket, ok := client.(interface{ CloseWrite() error }); ok && err == nil && cancelClose() {
		_ = socket.CloseWrite()
		_ = stream.Close()
		select {
		case <-inputEnded:
		case <-time.After(lingerTimeout):
		}
	}
}
