package server

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/request"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// serverVersion is 41. A client that gets any other number starts a server of its own.
const serverVersion = "0029"

// requestPatience is how long a client has to send a request.
const requestPatience = time.Minute

// serve speaks adb's host protocol with one client.
func (e *endpoint) serve(ctx context.Context, client net.Conn) {
	var chosen *session
	for {
		r, err := readRequest(client)
		if err == nil && (r.Verb == request.Transport || r.Verb == request.TransportWithID) {
			chosen, err = e.choose(client, r)
			if err == nil {
				continue
			}
		}
		if err == nil {
			if chosen != nil {
				r.Target = cmp.Or(r.Target, request.Target{Serial: chosen.name})
			}
			err = e.answer(ctx, client, r, chosen)
		}
		if err != nil {
			say(client, adbwire.Fail(err))
		}
		return
	}
}

func readRequest(client net.Conn) (request.Request, error) {
	_ = client.SetReadDeadline(time.Now().Add(requestPatience))
	text, err := adbwire.ReadString(client)
	if err != nil {
		return request.Request{}, err
	}
	_ = client.SetReadDeadline(time.Time{})
	return request.Parse(text)
}

func (e *endpoint) choose(client net.Conn, r request.Request) (*session, error) {
	chosen, err := e.reach(r.Target)
	if err != nil {
		return nil, err
	}
	answer := []byte(adbwire.Okay)
	if r.Verb == request.TransportWithID {
		answer = binary.LittleEndian.AppendUint64(answer, chosen.id)
	}
	_, err = client.Write(answer)
	return chosen, err
}

// answer serves a connection's last request.
func (e *endpoint) answer(ctx context.Context, client net.Conn, r request.Request, chosen *session) error {
	switch r.Verb {
	case request.Service:
		if chosen == nil {
			return errors.New("device offline (no transport): choose one first, with host:transport:SERIAL")
		}
		serve, err := chosen.open(ctx, r.Argument, api.ViaServer)
		if err == nil {
			say(client, adbwire.Okay)
			serve(client)
		}
		return err
	case request.Kill, request.StartServer:
		// The lab is shared, and no client's to stop.
		say(client, adbwire.Okay)
		return nil
	case request.Track, request.TrackLong:
		return e.track(ctx, client, r.Verb == request.TrackLong)
	case request.Wait:
		return e.wait(ctx, client, r)
	case request.Forward, request.KillForward, request.KillForwards:
		port, err := e.changeForwards(r)
		if err == nil {
			say(client, adbwire.Okay+adbwire.Okay+port)
		}
		return err
	}
	text, err := e.query(r)
	if err == nil {
		say(client, adbwire.Okay+adbwire.String(text))
	}
	return err
}

// query answers a request that has one text for an answer.
func (e *endpoint) query(r request.Request) (string, error) {
	switch r.Verb {
	case request.Version:
		return serverVersion, nil
	case request.HostFeatures:
		return adbwire.Features, nil
	case request.Devices, request.DevicesLong:
		return formatDevices(e.views(), r.Verb == request.DevicesLong)
	case request.ListForwards:
		return e.forwards.list()
	case request.ReconnectOffline:
		return "", nil // devices dial back in by themselves
	case request.Connect:
		if view, err := e.find(request.Target{Serial: r.Argument}); err == nil && view.Name == r.Argument {
			return "already connected to " + view.Name, nil
		}
		return fmt.Sprintf("failed to connect to '%.100s': a lab's adb server has only the lab's devices: unset ADB_SERVER_SOCKET to use your own", r.Argument), nil
	case request.Disconnect:
		if r.Argument == "" {
			return "disconnected everything", nil // which is nothing: as with USB, none came by `adb connect`
		}
		return "", fmt.Errorf("no such device '%.100s': none of a lab's devices came by `adb connect`", r.Argument)
	}
	chosen, err := e.reach(r.Target)
	if err != nil {
		return "", err
	}
	switch r.Verb {
	case request.Features:
		return adbwire.Features, nil
	case request.State:
		return string(fleet.ADBOnline), nil
	case request.Serial:
		return chosen.name, nil
	case request.Reconnect:
		chosen.restart()
		return "reconnecting " + chosen.name + " [device]\n", nil
	}
	return "unknown", nil // what adb gives as the path of any device that is not on USB
}

// wait answers once at the start, and again when the device is in one of the states asked for.
func (e *endpoint) wait(ctx context.Context, client net.Conn, r request.Request) (err error) {
	ctx, cancel := untilHangUp(ctx, client)
	defer cancel()
	say(client, adbwire.Okay)
	states := strings.Split(r.Argument, "-")
	if slices.Contains(states, "disconnect") && !slices.Contains(states, "device") {
		err = e.awaitDisconnect(ctx, r.Target)
	} else {
		online := slices.Contains(states, "device") || slices.Contains(states, "any")
		e.await(ctx, func() bool {
			var view fleet.View
			view, err = e.find(r.Target)
			if _, missing := errors.AsType[missingError](err); missing || err == nil && view.ADB != fleet.ADBOnline {
				err = nil
				return slices.Contains(states, "disconnect")
			}
			return err != nil || online
		})
	}
	err = cmp.Or(err, ctx.Err())
	if err == nil {
		say(client, adbwire.Okay)
	}
	return err
}

func (e *endpoint) awaitDisconnect(ctx context.Context, target request.Target) error {
	view, err := e.find(target)
	if _, missing := errors.AsType[missingError](err); missing {
		return nil
	} else if err != nil {
		return err
	}
	if chosen, err := e.serverSession(e.lease, view.Name); err == nil && chosen.sinceRestart() > restartMemory {
		select {
		case <-chosen.ctx.Done():
		case <-ctx.Done():
		}
	}
	return nil
}
