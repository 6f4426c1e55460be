package server_test

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbkey "github.com/zygotelab/zygotelab/orchestrator/internal/adb/key"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/packet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/adb/server"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

var (
	loopback   = netip.MustParseAddr("127.0.0.1")
	a1, a2, a3 = api.Device{Name: "a-1"}, api.Device{Name: "a-2"}, api.Device{Name: "a-3", Lease: "L"}
)

func openPorts(t *testing.T, s *server.Server, devices ...api.Device) (addresses []string) {
	t.Helper()
	opened, err := s.OpenPorts(devices, loopback, "", "admin")
	check(t, err)
	for _, address := range opened {
		addresses = append(addresses, address.String())
	}
	return addresses
}

func TestPortsSurviveARestartUntilTheyAreClosed(t *testing.T) {
	devices, state := threeDevices(), newStore(t)
	s := startServer(t, devices, state)
	addresses := openPorts(t, s, a1, a3)
	equal(t, "the ports when opened again", openPorts(t, s, a1, a3), addresses)
	s.Close()

	s = startServer(t, devices, state)
	equal(t, "whether the port is free after a restart", isFree(addresses[0]), false)
	closed, err := s.ClosePorts([]api.Device{a1, a2})
	check(t, err)
	equal(t, "the closed ports", fmt.Sprint(closed), fmt.Sprint([]netip.AddrPort{netip.MustParseAddrPort(addresses[0]), {}}))
	s.Close()

	startServer(t, devices, state)
	equal(t, "which ports are free", []bool{isFree(addresses[0]), isFree(addresses[1])}, []bool{true, false})
}

func TestAPortThatWasTakenMeanwhileIsReplaced(t *testing.T) {
	devices, state := threeDevices(), newStore(t)
	s := startServer(t, devices, state)
	old := openPorts(t, s, a1)[0]
	s.Close()
	other, err := net.Listen("tcp", old)
	check(t, err)
	defer other.Close()

	if replaced := openPorts(t, startServer(t, devices, state), a1)[0]; replaced == old || isFree(replaced) {
		t.Errorf("the port %s was replaced by %s, where the server does not listen", old, replaced)
	}
}

func TestPortsEndWithTheirDeviceOrLease(t *testing.T) {
	devices := threeDevices()
	addresses := openPorts(t, startServer(t, devices, newStore(t)), a1, a2, a3)
	devices.set(view("a-1", 1, fleet.ADBOnline, "M")) // its port works again after the lease
	devices.set(fleet.View{Name: "a-2", Removed: true})
	devices.set(view("a-3", 3, fleet.ADBOnline, ""))
	equal(t, "which ports are free", []bool{isFree(addresses[0]), isFree(addresses[1]), isFree(addresses[2])}, []bool{false, true, true})
}

func TestOpeningPortsIsAllOrNothing(t *testing.T) {
	s := startServer(t, threeDevices(), newStore(t))
	addKey := func(key string, devices ...api.Device) error {
		_, err := s.OpenPorts(devices, loopback, adbkey.Key(key), "ann")
		return err
	}
	for i := range api.MaxADBKeys {
		check(t, addKey(fmt.Sprint("key", i), a2))
	}
	check(t, addKey("key0", a2))
	wantError(t, addKey("one too many", a1, a2), "which is the limit")
	closed, err := s.ClosePorts([]api.Device{a1})
	check(t, err)
	equal(t, "whether a-1 got a port", closed[0].IsValid(), false)

	// Revoking the token that added the keys makes room, and keeps the port.
	before := openPorts(t, s, a2)
	check(t, s.RemoveKeysOf("ann"))
	check(t, addKey("one too many", a2))
	equal(t, "the port after the revocation", openPorts(t, s, a2), before)
}

func TestAFailedCommitChangesNoPort(t *testing.T) {
	state := newStore(t)
	s := startServer(t, threeDevices(), state)
	address := openPorts(t, s, a1)[0]
	check(t, state.Close())
	_, err := s.OpenPorts([]api.Device{a2}, loopback, "", "admin")
	equal(t, "the code of opening", api.CodeOf(err), api.CodeStorage)
	_, err = s.ClosePorts([]api.Device{a1})
	equal(t, "the code of closing", api.CodeOf(err), api.CodeStorage)
	equal(t, "whether the port was closed", isFree(address), false)
}

func TestBadHandshakesAreDisconnected(t *testing.T) {
	address := openPorts(t, startServer(t, threeDevices(), newStore(t)), a1)[0]
	for name, send := range map[string]func(transportConn){
		"not adb":              func(c transportConn) { c.write("GET / HTTP/1.1\r\nHost: lab\r\n\r\n") },
		"no Connect first":     func(c transportConn) { c.send(packet.Open, 1, 0, "shell:") },
		"a tiny payload limit": func(c transportConn) { c.send(packet.Connect, packet.Version, 16, "host::") },
		"an oversized banner":  func(c transportConn) { c.send(packet.Connect, packet.Version, 4096, strings.Repeat("x", 4097)) },
	} {
		t.Run(name, func(t *testing.T) {
			c := transportConn{dial(t, address)}
			send(c)
			c.expectClosed()
		})
	}
}

func TestAnUnauthorizedDeviceAcceptsNoKey(t *testing.T) {
	devices := newFakeFleet(view("a-1", 1, fleet.ADBUnauthorized, ""))
	c := greet(t, openPorts(t, startServer(t, devices, newStore(t)), a1)[0], 4096)
	c.receive(packet.Auth)
	c.send(packet.Auth, packet.AuthSignature, 0, "signature")
	c.receive(packet.Auth)
	c.send(packet.Auth, packet.AuthPublicKey, 0, "key")
	devices.set(view("a-1", 1, fleet.ADBOffline, ""))
	c.expectClosed()
}
