// Package server lets stock adb use a lab's devices, in two ways. It acts as an adb server,
// with one address for the devices that are not leased and one address for each lease.
// It also opens a direct port per device, to which a user's own adb server connects.
//
// Both ways lead to a session, which turns each adb stream into a stream on the device's link.
// An idle device costs no goroutine, socket or buffer here, unless its direct port is open.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Fleet is what the server needs of a [fleet.Manager].
type Fleet interface {
	Views() []fleet.View
	View(name string) (fleet.View, bool)
	Watch(ctx context.Context, report func(changed []fleet.View))
	Transport(lease, name string) (*fleet.Transport, error)
	AttendLease(id string) (leave func())
}

// Config holds a server's parts.
type Config struct {
	Fleet Fleet
	Store *store.Store
	// Listen is the address for the devices that are not leased. It must be on loopback.
	// If Listen is empty, the server has no such address, and closes the stored direct ports that belong to no lease.
	Listen string
	Logger *slog.Logger
}

// Server is all of a lab's adb endpoints.
type Server struct {
	config Config
	ctx    context.Context
	stop   context.CancelFunc
	tasks  sync.WaitGroup
	ports  portSet
	// openAddress reaches the devices that are not leased. It is empty if Config.Listen is.
	openAddress string

	mu      sync.Mutex
	leases  map[string]*endpoint
	devices map[string]*device
	// changed is closed, and replaced, when any device's view has changed.
	changed chan struct{}
}

// New starts a server, and reopens the direct ports that are in the store.
func New(config Config) (*Server, error) {
	s := &Server{config: config, leases: map[string]*endpoint{}, devices: map[string]*device{}, changed: make(chan struct{})}
	s.ctx, s.stop = context.WithCancel(context.Background())
	if config.Listen != "" {
		listener, err := listenOnLoopback(config.Listen)
		if err != nil {
			s.stop()
			return nil, err
		}
		s.openAddress = s.newEndpoint("", listener).address
	}
	if err := s.restorePorts(); err != nil {
		s.Close()
		return nil, err
	}
	s.tasks.Go(func() { config.Fleet.Watch(s.ctx, s.noteChanges) })
	return s, nil
}

func listenOnLoopback(address string) (net.Listener, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, api.Errorf(api.CodeInvalid, "LAB_ADB_LISTEN: %q is not an address like 127.0.0.1:7437: %v", address, err)
	}
	if !resolved.IP.IsLoopback() {
		return nil, api.Errorf(api.CodeInvalid, "LAB_ADB_LISTEN: the lab's adb server cannot listen on %s, as adb clients show no credential: "+
			"keep it on loopback, and reach devices from other hosts with `lab adb connect`", address)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, fmt.Errorf("the lab's adb server cannot listen: %w: set LAB_ADB_LISTEN to another port, or to 127.0.0.1:0 for a free one", err)
	}
	return listener, nil
}

// Address returns the value of ADB_SERVER_SOCKET for the devices that are not leased, or "" if there is none.
func (s *Server) Address() string { return s.openAddress }

// Close ends every connection. Direct ports stay in the store, for the next server to reopen.
func (s *Server) Close() {
	s.stop()
	// A goroutine that holds either mutex may be about to start a task, so wait for both. Later holders see that ctx has ended.
	s.ports.mu.Lock()
	s.mu.Lock()
	clear(s.leases)
	s.mu.Unlock()
	s.ports.mu.Unlock()
	s.tasks.Wait()
}

var errClosed = errors.New("the controller is shutting down")

// OpenLease serves a lease's devices at address, or on a free loopback port if address is empty. It returns the address in use.
func (s *Server) OpenLease(id, address string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return "", errClosed
	}
	var listener net.Listener
	var err error
	if address == "" {
		listener, err = listenOnStablePort(loopback)
	} else {
		listener, err = net.Listen("tcp", strings.TrimPrefix(address, "tcp:"))
	}
	if err != nil {
		return "", fmt.Errorf("cannot open an adb address for the lease: %w", err)
	}
	s.leases[id] = s.newEndpoint(id, listener)
	return s.leases[id].address, nil
}

// CloseLease closes a lease's address and its connections.
func (s *Server) CloseLease(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.leases[id]; e != nil {
		delete(s.leases, id)
		e.close()
	}
}

// noteChanges discards what is out of date for the devices that changed, and wakes everything that waits for a change.
func (s *Server) noteChanges(views []fleet.View) {
	s.mu.Lock()
	for _, view := range views {
		if d := s.devices[view.Name]; d != nil && d.isStale(s.config.Fleet) {
			delete(s.devices, view.Name)
		}
	}
	close(s.changed)
	s.changed = make(chan struct{})
	s.mu.Unlock()
	s.prunePorts(views)
}

// nextChange returns a channel that is closed after the next change of any device. Call it before reading the devices, to miss no change.
func (s *Server) nextChange() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changed
}

// await calls done now and after each change of a device, until done returns true. It returns false if ctx ends first.
func (s *Server) await(ctx context.Context, done func() bool) bool {
	for {
		changed := s.nextChange()
		if done() {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}
