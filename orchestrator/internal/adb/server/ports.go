package server

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbkey "github.com/zygotelab/zygotelab/orchestrator/internal/adb/key"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// maxPortClients bounds the adb servers that are connected to one port.
const maxPortClients = 64

// portTable is keyed by portKey.
const portTable store.Table[portRecord] = "adb_ports"

// portRecord is the stored form of a device's direct port.
type portRecord struct {
	Device string `json:"device"`
	// Lease is the lease during which the port works. It is empty for the port that works while the device is not leased.
	Lease   string         `json:"lease,omitempty"`
	Address netip.AddrPort `json:"address"`
	Keys    []keyRecord    `json:"keys,omitempty"`
	// Tokens names the API tokens that asked for the port. It is empty in a record from a lab that did not keep them.
	Tokens []string `json:"tokens,omitempty"`
}

// keyRecord is an adb public key that may connect to a port.
type keyRecord struct {
	Key adbkey.Key `json:"key"`
	// Token is the name of the API token that added the key.
	Token string `json:"token"`
}

func portKey(lease, device string) string { return lease + "/" + device }

func (r portRecord) key() string { return portKey(r.Lease, r.Device) }

// portSet holds the devices' direct ports, by portKey.
type portSet struct {
	mu    sync.Mutex
	byKey map[string]*port
}

// port is a device's direct port. Every change but an added key or token replaces the port, and so closes its connections.
type port struct {
	portRecord
	// listener is nil if the address was taken when the controller started.
	listener net.Listener
	stop     context.CancelFunc
}

func (p *port) close() {
	if p != nil && p.listener != nil {
		// Close first: stop also closes the listener, but in another goroutine, and callers bind the address again at once.
		_ = p.listener.Close()
		p.stop()
	}
}

// servePortLocked registers a port, and serves its listener unless that is nil. The caller holds ports.mu.
func (s *Server) servePortLocked(record portRecord, listener net.Listener) {
	p := &port{portRecord: record, listener: listener}
	s.ports.byKey[record.key()] = p
	if listener == nil {
		return
	}
	var ctx context.Context
	ctx, p.stop = context.WithCancel(s.ctx)
	s.tasks.Go(func() {
		serveAll(ctx, listener, maxPortClients, func(ctx context.Context, conn net.Conn) { s.serveDirect(ctx, record, conn) })
	})
}

// reopenPortLocked listens at a stored port's address again. The caller holds ports.mu.
func (s *Server) reopenPortLocked(record portRecord) {
	listener, err := listenOn(record.Address)
	if err != nil {
		s.config.Logger.Warn("cannot open a device's adb port again: `lab adb connect` gives it another", "device", record.Device, "error", err)
	}
	s.servePortLocked(record, listener)
}

// restorePorts opens the ports that an earlier controller stored.
func (s *Server) restorePorts() error {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	s.ports.byKey = map[string]*port{}
	records, err := portTable.All(s.config.Store)
	for _, record := range records {
		if s.isAllowed(record) {
			s.reopenPortLocked(record)
		} else {
			s.servePortLocked(record, nil) // without a listener, only to be removed below
		}
	}
	s.removeStalePortsLocked(func(string) bool { return true })
	return err
}

// isAllowed is false for a port outside a lease, on a server that lets only leases reach devices.
func (s *Server) isAllowed(record portRecord) bool { return record.Lease != "" || s.openAddress != "" }

// OpenPorts gives each device a direct port on host, and authorizes key, unless it is empty, on behalf of the named
// API token. A device that has a port keeps its port number. Either every device gets a port or nothing changes.
func (s *Server) OpenPorts(devices []api.Device, host netip.Addr, key adbkey.Key, token string) ([]netip.AddrPort, error) {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	if s.ctx.Err() != nil {
		return nil, errClosed
	}
	var changes []portChange
	var writes []store.Write
	var err error
	for i := 0; i < len(devices) && err == nil; i++ {
		var change portChange
		change, err = s.planPortLocked(devices[i], host, keyRecord{key, token})
		changes, writes = append(changes, change), append(writes, portTable.Put(change.record.key(), change.record))
	}
	if err == nil {
		err = s.config.Store.Commit(writes...)
	}
	var addresses []netip.AddrPort
	for _, change := range changes {
		s.finishPortChangeLocked(change, err == nil)
		addresses = append(addresses, change.record.Address)
	}
	return addresses, err
}

// portChange is a planned change to a port, which takes effect once its record is stored.
type portChange struct {
	record portRecord
	old    *port
	// rebound is set if the port needs a new listener. The listener of old is then closed already.
	rebound  bool
	listener net.Listener
}

// planPortLocked works out a device's new port record, and binds a listener if one is needed. The caller holds ports.mu.
func (s *Server) planPortLocked(device api.Device, host netip.Addr, key keyRecord) (c portChange, err error) {
	c.record = portRecord{Device: device.Name, Lease: device.Lease}
	c.old = s.ports.byKey[c.record.key()]
	if c.old != nil {
		c.record = c.old.portRecord
	}
	if !s.isAllowed(c.record) {
		return c, api.Errorf(api.CodeForbidden, "%s is not leased, and only leases reach this lab's devices: take one with `lab lease take`",
			device.Name)
	}
	if !slices.Contains(c.record.Tokens, key.Token) {
		c.record.Tokens = append(slices.Clip(c.record.Tokens), key.Token)
	}
	if key.Key != "" && !slices.Contains(c.record.Keys, key) {
		if len(c.record.Keys) >= api.MaxADBKeys {
			return c, api.Errorf(api.CodeConflict, "%s's port has %d keys, which is the limit: `lab adb disconnect` forgets them",
				device.Name, api.MaxADBKeys)
		}
		c.record.Keys = append(slices.Clip(c.record.Keys), key)
	}
	if at := c.record.Address.Addr(); c.old != nil && c.old.listener != nil && (at == host || at.IsUnspecified() && !host.IsLoopback()) {
		return c, nil
	}
	c.rebound = true
	if c.old != nil {
		c.old.close()
		c.listener, _ = listenOn(netip.AddrPortFrom(host, c.record.Address.Port()))
	}
	if c.listener == nil {
		c.listener, err = listenOnStablePort(host)
		if err != nil {
			return c, portProblem(host, err)
		}
	}
	c.record.Address = netip.AddrPortFrom(host, uint16(c.listener.Addr().(*net.TCPAddr).Port))
	return c, nil
}

// finishPortChangeLocked applies a change that was stored, and undoes a change that was not. The caller holds ports.mu.
func (s *Server) finishPortChangeLocked(c portChange, stored bool) {
	switch {
	case stored && c.rebound:
		s.servePortLocked(c.record, c.listener)
	case stored:
		c.old.Keys, c.old.Tokens = c.record.Keys, c.record.Tokens
	case c.rebound:
		if c.listener != nil {
			_ = c.listener.Close()
		}
		if c.old != nil {
			s.reopenPortLocked(c.old.portRecord)
		}
	}
}

func portProblem(host netip.Addr, err error) error {
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		return api.Errorf(api.CodeInvalid, "%s is not an address of the controller's host: use one that is, or 0.0.0.0", host)
	}
	return api.Errorf(api.CodeUnavailable, "cannot open a port on %s: %v", host, err)
}

// ClosePorts closes the devices' ports, forgets their keys, and returns each device's
// former address. The address of a device that had no port is the zero value.
func (s *Server) ClosePorts(devices []api.Device) ([]netip.AddrPort, error) {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	addresses := make([]netip.AddrPort, len(devices))
	var open []*port
	for i, device := range devices {
		if p := s.ports.byKey[portKey(device.Lease, device.Name)]; p != nil {
			open, addresses[i] = append(open, p), p.Address
		}
	}
	return addresses, s.removePortsLocked(open)
}

// removePortsLocked deletes ports from the store, and then closes them. The caller holds ports.mu.
func (s *Server) removePortsLocked(ports []*port) error {
	var writes []store.Write
	for _, p := range ports {
		writes = append(writes, portTable.Delete(p.key()))
	}
	if err := s.config.Store.Commit(writes...); err != nil {
		return err
	}
	for _, p := range ports {
		p.close()
		delete(s.ports.byKey, p.key())
	}
	return nil
}

// prunePorts closes the ports of devices that were removed, and of leases that have ended.
func (s *Server) prunePorts(changed []fleet.View) {
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	names := map[string]bool{}
	for _, view := range changed {
		names[view.Name] = true
	}
	s.removeStalePortsLocked(func(name string) bool { return names[name] })
}

// removeStalePortsLocked removes the ports that are not allowed, whose device is gone or whose lease has ended.
// It looks only at the devices for which include is true. The caller holds ports.mu.
func (s *Server) removeStalePortsLocked(include func(device string) bool) {
	var stale []*port
	for _, p := range s.ports.byKey {
		if !include(p.Device) {
			continue
		}
		view, ok := s.config.Fleet.View(p.Device)
		if !ok || !s.isAllowed(p.portRecord) || p.Lease != "" && p.Lease != view.Lease {
			stale = append(stale, p)
		}
	}
	if err := s.removePortsLocked(stale); err != nil {
		s.config.Logger.Warn("cannot close the adb ports that are no longer needed", "error", err)
	}
}
