package server

import (
	"context"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Addresses returns where the lab's devices can be reached: the server's addresses, the leases' and the direct ports.
func (s *Server) Addresses() []netip.AddrPort {
	var addresses []netip.AddrPort
	add := func(socket string) {
		if address, err := netip.ParseAddrPort(strings.TrimPrefix(socket, "tcp:")); err == nil {
			addresses = append(addresses, address)
		}
	}
	add(s.openAddress)
	s.mu.Lock()
	for _, e := range s.leases {
		add(e.address)
	}
	s.mu.Unlock()
	s.ports.mu.Lock()
	defer s.ports.mu.Unlock()
	for _, p := range s.ports.byKey {
		addresses = append(addresses, p.Address)
	}
	return addresses
}

// harmfulServices restart a device or its adbd, or change its system.
var harmfulServices = []string{
	"reboot", "root", "unroot", "remount", "disable-verity", "enable-verity", "sideload", "sideload-host", "tcpip", "usb", "reconnect",
}

// openAttached is open for an attached device, whose own adbd serves all that is not refused.
func (s *session) openAttached(ctx context.Context, name string) (service, error) {
	kind, _, _ := strings.Cut(name, ":")
	switch {
	case slices.Contains(harmfulServices, kind):
		return nil, api.Errorf(api.CodeUnsupported,
			"%s is an attached device, which the lab never reboots, roots or reconfigures: use the adb server that it is attached from", s.name)
	case kind == "reverse":
		return answerWith(adbwire.Fail(api.Errorf(api.CodeUnsupported,
			"%s is an attached device, where a reverse would outlive a lease: use the adb server that it is attached from", s.name))), nil
	case adbwire.IsPrivate(name):
		return nil, adbwire.NoSuchService(kind)
	}
	stream, err := s.transport.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	if kind == "track-jdwp" || kind == "track-app" {
		return func(client io.ReadWriteCloser) { relayTracking(client, stream) }, nil
	}
	command, _ := adbwire.ParseCommand(name)
	return func(client io.ReadWriteCloser) { s.relay(client, stream, command.Framed) }, nil
}

// relayTracking passes on a list that an IDE follows on every device. Unlike a command, a quiet list does not keep a lease alive.
func relayTracking(client, stream io.ReadWriteCloser) {
	defer stream.Close()
	go func() {
		_, _ = io.Copy(io.Discard, client)
		_ = stream.Close()
	}()
	_ = adbwire.Copy(client, stream)
}
