package server

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/request"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// maxClients bounds the connections to one address of the adb server.
const maxClients = 8192

// endpoint is one address of the lab's adb server. It shows the devices of its lease, or if lease is empty the devices that are not leased.
type endpoint struct {
	*Server
	lease, address string
	ctx            context.Context
	close          func()
	forwards       routeTable
	lists          listCache
	// shells is held for reading by each running shell command.
	shells sync.RWMutex
}

func (s *Server) newEndpoint(lease string, listener net.Listener) *endpoint {
	ctx, cancel := context.WithCancel(s.ctx)
	e := &endpoint{Server: s, lease: lease, address: "tcp:" + listener.Addr().String(), ctx: ctx}
	e.close = func() {
		_ = listener.Close() // before cancel, so that the address is free on return
		// The lease's streams have been cut, so its shell commands are about to end.
		s.tasks.Go(func() {
			e.shells.Lock()
			defer e.shells.Unlock()
			cancel()
		})
	}
	s.tasks.Go(func() { serveAll(ctx, listener, maxClients, e.serve) })
	return e
}

// views returns the devices that the endpoint shows.
func (e *endpoint) views() []fleet.View {
	return slices.DeleteFunc(e.config.Fleet.Views(), func(view fleet.View) bool { return view.Lease != e.lease })
}

// noDeviceError means that no device matches a target. A wait goes on after this error, since the device may yet appear.
type noDeviceError string

func (m noDeviceError) Error() string { return string(m) }

// find returns the device that a target picks, in whatever state. The errors start with
// the same words as stock adb's, because tools match on those words.
func (e *endpoint) find(target request.Target) (fleet.View, error) {
	if view, ok := e.config.Fleet.View(target.Serial); ok && view.Lease == e.lease {
		return view, nil
	} else if ok && e.lease == "" {
		return view, noDeviceError(fmt.Sprintf("device '%s' not found: it is leased, and only its lease's adb address reaches it", view.Name))
	}
	var found []fleet.View
	for _, view := range e.views() {
		if targetMatches(target, view) {
			found = append(found, view)
			if len(found) > 1 {
				return view, fmt.Errorf("more than one device/emulator")
			}
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case target.ID != 0:
		return fleet.View{}, noDeviceError(fmt.Sprintf("no device with transport id '%d'", target.ID))
	case target.Serial != "":
		return fleet.View{}, noDeviceError(fmt.Sprintf("device '%s' not found", target.Serial))
	}
	return fleet.View{}, noDeviceError("no devices/emulators found")
}

// targetMatches reports whether a target picks a device by transport id, by a qualifier or by being empty.
// It does not compare serials, which find looks up directly.
func targetMatches(target request.Target, view fleet.View) bool {
	if target.Serial == "" {
		return target.ID == 0 || target.ID == view.ID
	}
	field, value, _ := strings.Cut(target.Serial, ":")
	known := qualifiers(view)
	return slices.Contains(known[:], qualifier{field, value})
}

// sessionFor returns the session of the device that a target picks. The device must be online.
func (e *endpoint) sessionFor(target request.Target) (*session, error) {
	view, err := e.find(target)
	if err != nil {
		return nil, err
	}
	return e.serverSession(e.lease, view.Name)
}
