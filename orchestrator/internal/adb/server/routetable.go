package server

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/request"
)

// maxRoutes bounds the forwards of one address of the adb server.
const maxRoutes = 4096

// routeTable holds forwards or reverses, by the name of the listening socket.
type routeTable struct {
	// changeMu is held while a socket is opened or closed, which may wait for a device. Take it before mu.
	changeMu sync.Mutex

	mu     sync.Mutex
	byName map[string]*route
}

// route is one forward or reverse.
type route struct {
	// stop closes the listening socket, and returns once its name is free.
	stop func()
	// The table's mu guards the other fields. serial is the first column of `adb forward --list`.
	serial, to string
	session    *session
}

// listenFunc opens a route's listening socket. It returns the name that was bound, and a function that closes the socket.
type listenFunc func(name string, r *route) (bound string, stop func(), err error)

// add creates a route, or redirects an existing route. It returns the text that follows Okay: the port, if the client asked for tcp:0.
func (t *routeTable) add(wanted request.Route, serial string, s *session, listen listenFunc) (string, error) {
	t.changeMu.Lock()
	defer t.changeMu.Unlock()
	t.removeEndedLocked()
	t.mu.Lock()
	r, count := t.byName[wanted.From], len(t.byName)
	if r != nil && !wanted.NoRebind {
		r.serial, r.to, r.session = serial, wanted.To, s
	}
	t.mu.Unlock()
	switch {
	case r != nil && wanted.NoRebind:
		return "", errors.New("cannot rebind existing socket")
	case r != nil:
		return "", nil
	case count >= maxRoutes:
		return "", fmt.Errorf("there are %d forwards, which is the limit: remove some", maxRoutes)
	}
	r = &route{serial: serial, to: wanted.To, session: s}
	bound, stop, err := listen(wanted.From, r)
	if err != nil {
		return "", err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byName == nil {
		t.byName = map[string]*route{}
	}
	r.stop, t.byName[bound] = stop, r
	if port, ok := strings.CutPrefix(bound, "tcp:"); ok && bound != wanted.From {
		return adbwire.String(port), nil
	}
	return "", nil
}

func (t *routeTable) destination(r *route) (*session, string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return r.session, r.to
}

// removeMatchingLocked removes the routes that match, and returns their number. The caller holds changeMu.
func (t *routeTable) removeMatchingLocked(matches func(name string, r *route) bool) int {
	var dropped []*route
	t.mu.Lock()
	maps.DeleteFunc(t.byName, func(name string, r *route) bool {
		matched := matches(name, r)
		if matched {
			dropped = append(dropped, r)
		}
		return matched
	})
	t.mu.Unlock()
	for _, r := range dropped {
		r.stop()
	}
	return len(dropped)
}

// removeEndedLocked removes the routes of sessions that have ended. The caller holds changeMu.
func (t *routeTable) removeEndedLocked() {
	t.removeMatchingLocked(func(_ string, r *route) bool { return r.session.ctx.Err() != nil })
}

func (t *routeTable) removeEnded() {
	t.changeMu.Lock()
	defer t.changeMu.Unlock()
	t.removeEndedLocked()
}

func (t *routeTable) remove(name string) error {
	t.changeMu.Lock()
	defer t.changeMu.Unlock()
	if t.removeMatchingLocked(func(other string, _ *route) bool { return other == name }) == 0 {
		return fmt.Errorf("listener '%s' not found", name)
	}
	return nil
}

func (t *routeTable) removeAll() {
	t.changeMu.Lock()
	defer t.changeMu.Unlock()
	t.removeMatchingLocked(func(string, *route) bool { return true })
}

func (t *routeTable) list() (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(t.byName)) {
		if r := t.byName[name]; r.session.ctx.Err() == nil {
			text.WriteString(r.serial + " " + name + " " + r.to + "\n")
		}
	}
	if text.Len() > adbwire.MaxString {
		return "", fmt.Errorf("the list of forwards takes %d bytes, and adb's protocol carries at most %d: remove some",
			text.Len(), adbwire.MaxString)
	}
	return text.String(), nil
}
