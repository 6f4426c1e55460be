package attach

import (
	"context"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// Normalize implements runtime.Attacher.
func (*Runtime) Normalize(socket string) (string, error) {
	if socket == "" { // the controller dials no address that it was not given
		return "", api.Errorf(api.CodeInvalid, "name the adb server, such as %s", adbclient.DefaultSocket)
	}
	server, err := adbclient.Parse(socket)
	if err != nil {
		return "", api.Errorf(api.CodeInvalid, "%v", err)
	}
	return server.Socket(), nil
}

// Find implements runtime.Attacher.
func (r *Runtime) Find(ctx context.Context, socket string) (runtime.Listing, error) {
	var listing runtime.Listing
	server, err := adbclient.Parse(socket)
	if err != nil {
		return listing, api.Errorf(api.CodeInvalid, "%v", err)
	}
	own := r.config.OwnAddresses()
	if isAmong(ctx, server.Address(), own) {
		return listing, api.Errorf(api.CodeInvalid, "%s is this lab's own adb server, and a lab never attaches its own devices: name your own server", socket)
	}
	devices, err := server.Devices(ctx)
	if err != nil {
		return listing, api.Errorf(api.CodeUnavailable, "no adb server answers at %s (%v): start one with `adb start-server`, or name another", socket, err)
	}
	for _, serial := range slices.Sorted(maps.Keys(devices)) {
		if isOwnDevice(ctx, adbclient.Device{Server: server, Serial: serial}, own) {
			listing.Own = append(listing.Own, serial)
		} else {
			listing.Serials = append(listing.Serials, serial)
		}
	}
	return listing, nil
}

// isOwnDevice reports whether a device is served at one of the lab's own addresses. A device that came by `adb connect` has its address as its serial.
func isOwnDevice(ctx context.Context, device adbclient.Device, own []netip.AddrPort) bool {
	if isAmong(ctx, device.Server.Address(), own) {
		return true
	}
	if !isAmong(ctx, device.Serial, own) {
		return false
	}
	// To a server on another host, loopback is that host.
	deviceHost, _, _ := net.SplitHostPort(device.Serial)
	serverHost, _, notTCP := net.SplitHostPort(device.Server.Address())
	return !adbclient.IsLoopback(deviceHost) || notTCP != nil || slices.ContainsFunc(lookUp(ctx, serverHost), isLocal)
}

// isAmong reports whether dialling HOST:PORT from this host reaches one of the listeners. It looks a name up only if the port matches.
func isAmong(ctx context.Context, address string, listeners []netip.AddrPort) bool {
	host, portText, _ := net.SplitHostPort(address)
	port, err := strconv.ParseUint(portText, 10, 16)
	return err == nil && slices.ContainsFunc(listeners, func(listener netip.AddrPort) bool {
		bound := listener.Addr().Unmap()
		return listener.Port() == uint16(port) && slices.ContainsFunc(lookUp(ctx, host), func(ip netip.Addr) bool {
			return ip == bound || bound.IsUnspecified() && isLocal(ip) || ip.IsUnspecified() && bound.IsLoopback()
		})
	})
}

func lookUp(ctx context.Context, host string) []netip.Addr {
	addresses, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host) // a name that has no address is not ours
	for i, address := range addresses {
		addresses[i] = address.Unmap()
	}
	return addresses
}

func isLocal(ip netip.Addr) bool {
	if ip.IsLoopback() || ip.IsUnspecified() {
		return true
	}
	addresses, _ := net.InterfaceAddrs() // without the list, only loopback is known to be local
	return slices.ContainsFunc(addresses, func(address net.Addr) bool {
		network, ok := address.(*net.IPNet)
		return ok && network.IP.Equal(ip.AsSlice())
	})
}
