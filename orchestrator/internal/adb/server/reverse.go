package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/request"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// reverseHost is the machine that a session's adb server runs on, and to which `adb reverse` carries connections.
type reverseHost interface {
	// checkSocket returns an error for a socket that dial must not be given.
	checkSocket(socket string) error
	dial(ctx context.Context, socket string) (io.ReadWriteCloser, error)
}

// controllerHost is the reverseHost of the lab's own adb server: the machine that the controller runs on.
type controllerHost struct{}

// checkSocket refuses socket files. Any local user can ask for a reverse, and the
// controller would open the file, such as Docker's socket, with the controller's rights.
func (controllerHost) checkSocket(name string) error {
	socket, err := adbwire.ParseSocket(name)
	if err == nil && strings.HasPrefix(socket.Address, "/") {
		return errors.New("the lab's adb server does not reverse to a socket file: use tcp:PORT, or your own server through `lab adb connect`")
	}
	return err
}

func (controllerHost) dial(ctx context.Context, name string) (io.ReadWriteCloser, error) {
	socket, err := adbwire.ParseSocket(name)
	if err != nil {
		return nil, err
	}
	return new(net.Dialer).DialContext(ctx, socket.Network, socket.Address)
}

// changeReverses serves the "reverse:" service, and returns the whole answer for the client.
func (s *session) changeReverses(command string) string {
	var answer string
	var err error
	switch verb, argument, _ := strings.Cut(command, ":"); request.Verb(verb) {
	case request.ListForwards:
		answer, err = s.reverses.list()
		if err == nil {
			return adbwire.String(answer)
		}
	case request.KillForwards:
		s.reverses.removeAll()
	case request.KillForward:
		err = s.reverses.remove(argument)
	case request.Forward:
		answer, err = s.addReverse(argument)
	default:
		err = fmt.Errorf("not a reverse forwarding command: %.100q", command)
	}
	if err != nil {
		return adbwire.Fail(err)
	}
	return adbwire.Okay + answer
}

// addReverse has the device listen on a socket, and carries each connection to the session's host.
func (s *session) addReverse(argument string) (string, error) {
	wanted, err := request.ParseRoute(argument)
	if err == nil {
		err = s.host.checkSocket(wanted.To)
	}
	if err != nil {
		return "", err
	}
	return s.reverses.add(wanted, "host", s, func(name string, r *route) (string, func(), error) {
		listening, err := s.transport.Open(s.ctx, adbwire.Listen+name)
		if err != nil {
			return "", nil, err
		}
		bound, err := adbwire.ReadString(listening)
		if err != nil {
			_ = listening.Close()
			return "", nil, err
		}
		var accepting sync.WaitGroup
		accepting.Go(func() { s.acceptReversed(listening, r) })
		return bound, func() {
			listening.CloseWrite()
			accepting.Wait()
		}, nil
	})
}

// acceptReversed relays each connection that the device announces, until the device closes its listening socket.
func (s *session) acceptReversed(listening *fleet.Stream, r *route) {
	defer listening.Close()
	accept := adbwire.Accept + strconv.FormatUint(listening.ID, 10)
	for announcement := make([]byte, 1); ; {
		if _, err := io.ReadFull(listening, announcement); err != nil {
			return
		}
		stream, err := s.transport.Open(s.ctx, accept)
		if err != nil {
			continue // the device closes a connection that is not accepted
		}
		go func() {
			defer stream.Close()
			_, to := s.reverses.destination(r)
			if conn, err := s.host.dial(stream.Context(), to); err == nil {
				defer conn.Close()
				s.relay(conn, stream, false)
			}
		}()
	}
}
