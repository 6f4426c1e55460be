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

// serverVersion is 41, in hexadecimal. A stock client that gets any other version starts a server of its own.
const serverVersion = "0029"

// requestTimeout is how long a client has to send a request.
const requestTimeout = time.Minute

// serve speaks adb's host protocol with one client.
func (e *endpoint) serve(ctx context.Context, client net.Conn) {
	e.config.Fleet.AttendLease(e.lease)() // any command at a lease's address shows that its holder is there
	var selected *session
	for {
		r, err := readRequest(client)
		if err == nil && (r.Verb == request.Transport || r.Verb == request.TransportWithID) {
			selected, err = e.selectTransport(client, r)
			if err == nil {
				continue
			}
		}
		if err == nil {
			if selected != nil {
				r.Target = cmp.Or(r.Target, request.Target{Serial: selected.name})
			}
			err = e.serveFinalRequest(ctx, client, r, selected)
		}
		if err != nil {
			writeText(client, adbwire.Fail(err))
		}
		return
	}
}

func readRequest(client net.Conn) (request.Request, error) {
	_ = client.SetReadDeadline(time.Now().Add(requestTimeout))
	text, err := adbwire.ReadString(client)
	if err != nil {
		return request.Request{}, err
	}
	_ = client.SetReadDeadline(time.Time{})
	return request.Parse(text)
}

// selectTransport serves a request that directs the connection's next request to a device.
func (e *endpoint) selectTransport(client net.Conn, r request.Request) (*session, error) {
	selected, err := e.sessionFor(r.Target)
	if err != nil {
		return nil, err
	}
	answer := []byte(adbwire.Okay)
	if r.Verb == request.TransportWithID {
		answer = binary.LittleEndian.AppendUint64(answer, selected.id)
	}
	_, err = client.Write(answer)
	return selected, err
}

// serveFinalRequest serves any request but a choice of transport. The connection is closed afterwards.
func (e *endpoint) serveFinalRequest(ctx context.Context, client net.Conn, r request.Request, selected *session) error {
	switch r.Verb {
	case request.Service:
		if selected == nil {
			return errors.New("device offline (no transport): choose one first, with host:transport:SERIAL")
		}
		serve, err := selected.open(ctx, r.Argument, api.ViaServer)
		if err != nil {
			return err
		}
		writeText(client, adbwire.Okay)
		if command, _ := adbwire.ParseCommand(r.Argument); command.Framed {
			e.serveShell(client, selected, serve)
		} else {
			serve(client)
		}
		return nil
	case request.Kill, request.StartServer:
		// Report success and keep running: the lab is shared, so no client may stop its server.
		writeText(client, adbwire.Okay)
		return nil
	case request.Track, request.TrackLong:
		defer e.config.Fleet.AttendLease(e.lease)()
		return e.track(ctx, client, r.Verb == request.TrackLong)
	case request.Wait:
		defer e.config.Fleet.AttendLease(e.lease)()
		return e.wait(ctx, client, r)
	case request.Forward, request.KillForward, request.KillForwards:
		port, err := e.changeForwards(r)
		if err == nil {
			writeText(client, adbwire.Okay+adbwire.Okay+port)
		}
		return err
	}
	text, err := e.query(r)
	if err == nil {
		writeText(client, adbwire.Okay+adbwire.String(text))
	}
	return err
}

// query serves the requests whose answer is a single string.
func (e *endpoint) query(r request.Request) (string, error) {
	switch r.Verb {
	case request.Version:
		return serverVersion, nil
	case request.HostFeatures:
		return adbwire.AdvertisedFeatures, nil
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
		return fmt.Sprintf("failed to connect to '%.100s': a lab's adb server has only the lab's devices: "+
			"unset ADB_SERVER_SOCKET to use your own", r.Argument), nil
	case request.Disconnect:
		if r.Argument == "" {
			return "disconnected everything", nil // as with USB devices, none came by `adb connect`, so none is disconnected
		}
		return "", fmt.Errorf("no such device '%.100s': none of a lab's devices came by `adb connect`", r.Argument)
	}
	selected, err := e.sessionFor(r.Target)
	if err != nil {
		return "", err
	}
	switch r.Verb {
	case request.Features:
		return selected.transport.View.Features, nil
	case request.State:
		return string(fleet.ADBOnline), nil
	case request.Serial:
		return selected.name, nil
	case request.Reconnect:
		selected.restart()
		return "reconnecting " + selected.name + " [device]\n", nil
	}
	return "unknown", nil // get-devpath: adb gives this path for any device that is not on USB
}

// wait serves wait-for: it sends Okay at once, and again when the device is in one of the states asked for.
func (e *endpoint) wait(ctx context.Context, client net.Conn, r request.Request) (err error) {
	ctx, cancel := untilHangUp(ctx, client)
	defer cancel()
	writeText(client, adbwire.Okay)
	states := strings.Split(r.Argument, "-")
	if slices.Contains(states, "disconnect") && !slices.Contains(states, "device") {
		err = e.awaitDisconnect(ctx, r.Target)
	} else {
		online := slices.Contains(states, "device") || slices.Contains(states, "any")
		e.await(ctx, func() bool {
			var view fleet.View
			view, err = e.find(r.Target)
			if _, missing := errors.AsType[noDeviceError](err); missing || err == nil && view.ADB != fleet.ADBOnline {
				err = nil
				return slices.Contains(states, "disconnect")
			}
			return err != nil || online
		})
	}
	err = cmp.Or(err, ctx.Err())
	if err == nil {
		writeText(client, adbwire.Okay)
	}
	return err
}

// awaitDisconnect returns once the device's session has ended, or at once if the device is missing, offline or has just restarted.
func (e *endpoint) awaitDisconnect(ctx context.Context, target request.Target) error {
	view, err := e.find(target)
	if _, missing := errors.AsType[noDeviceError](err); missing {
		return nil
	} else if err != nil {
		return err
	}
	if selected, err := e.serverSession(e.lease, view.Name); err == nil && selected.sinceRestart() > recentRestartTimeout {
		select {
		case <-selected.ctx.Done():
		case <-ctx.Done():
		}
	}
	return nil
}
