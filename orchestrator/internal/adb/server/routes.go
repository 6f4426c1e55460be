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

// routes is a table of forwards or of reverses, by the name of the socket that listens.
type routes struct {
	// changing is held while a socket is opened or closed, which may wait for a device.
	changing sync.Mutex

	mu     sync.Mutex
	byName map[string]*route
}

type route struct {
	// stop returns once the socket's name is free.
	stop func()
	// The rest needs mu. serial is what a list shows.
	serial, to string
	session    *session
}

// listenFunc opens a route's socket, and returns its name and how to close it.
type listenFunc func(name string, r *route) (bound string, stop func(), err error)

// add makes a route or redirects it, and returns what the client is told after Okay.
func (t *routes) add(wanted request.Route, serial string, s *session, listen listenFunc) (string, error) {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.sweep()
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

func (t *routes) destination(r *route) (*session, string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return r.session, r.to
}

// drop removes the routes that match, and counts them. It needs changing.
func (t *routes) drop(matches func(name string, r *route) bool) int {
	var dropped []*route
	t.mu.Lock()
	maps.DeleteFunc(t.byName, func(name string, r *route) bool {
		goes := matches(name, r)
		if goes {
			dropped = append(dropped, r)
		}
		return goes
	})
	t.mu.Unlock()
	for _, r := range dropped {
		r.stop()
	}
	return len(dropped)
}

// sweep removes the routes of sessions that have ended. It needs changing.
func (t *routes) sweep() {
	t.drop(func(_ string, r *route) bool { return r.session.ctx.Err() != nil })
}

func (t *routes) sweepNow() {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.sweep()
}

func (t *routes) remove(name string) error {
	t.changing.Lock()
	defer t.changing.Unlock()
	if t.drop(func(other string, _ *route) bool { return other == name }) == 0 {
		return fmt.Errorf("listener '%s' not found", name)
	}
	return nil
}

func (t *routes) removeAll() {
	t.changing.Lock()
	defer t.changing.Unlock()
	t.drop(func(string, *route) bool { return true })
}

func (t *routes) list() (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(t.byName)) {
		if r := t.byName[name]; r.session.ctx.Err() == nil {
			text.WriteString(r.serial + " " + name + " " + r.to + "\n")
		}
	}
	if text.Len() > adbwire.MaxString {
		return "", fmt.Errorf("the list of forwards takes %d bytes, and adb's protocol carries at most %d: remove some", text.Len(), adbwire.MaxString)
	}
	return text.String(), nil
}
