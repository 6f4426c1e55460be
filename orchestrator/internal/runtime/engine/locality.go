package engine

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"net/netip"
	"net/url"
	"os"
	goruntime "runtime"
	"slices"
	"strings"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// Desktop reports whether the engine runs in a virtual machine on this computer.
func (e *Engine) Desktop() bool {
	return e.RemoteHost() == "" && (goruntime.GOOS != "linux" || strings.Contains(e.About.OperatingSystem, "Docker Desktop"))
}

// RemoteHost is the engine's host, or empty if it is reached through a socket or loopback.
func (e *Engine) RemoteHost() string {
	address, err := url.Parse(e.endpoint.host)
	if err != nil || address.Scheme == "unix" || address.Hostname() == "localhost" || net.ParseIP(address.Hostname()).IsLoopback() {
		return ""
	}
	return address.Hostname()
}

// NetworkRoute returns how containers reach this process when the engine shares no files with it.
// If this process is in one of the engine's containers, it also returns the network that devices must join.
func (e *Engine) NetworkRoute(ctx context.Context) (route runtime.Route, network string, err error) {
	return e.routeTo(ctx, host{files: os.DirFS("/"), addresses: ownAddresses()})
}

// host is what the choice of a route needs to know about the place where this process runs.
type host struct {
	files     fs.FS
	addresses []hostAddress
}

// hostAddress is an IPv4 address, other than loopback, and the name of its network interface.
type hostAddress struct{ ip, interfaceName string }

func (e *Engine) routeTo(ctx context.Context, h host) (route runtime.Route, network string, err error) {
	direct := func(ip string) runtime.Route { return runtime.Route{TLS: true, Listen: ip, Advertise: ip} }
	if remote := e.RemoteHost(); remote != "" {
		// Connecting a UDP socket sends nothing, and shows the route's source.
		if conn, err := net.Dial("udp", net.JoinHostPort(remote, "9")); err == nil {
			defer conn.Close()
			ip, _, err := net.SplitHostPort(conn.LocalAddr().String())
			_, network := e.findOwnNetwork(ctx, []hostAddress{{ip: ip}})
			return direct(ip), network, err
		}
	}
	ip, network := e.findOwnNetwork(ctx, h.addresses)
	switch {
	case network != "":
		return direct(ip), network, nil
	case e.Desktop() && !h.isContainerOn(e.About.KernelVersion):
		return runtime.Route{TLS: true, Listen: "127.0.0.1", Advertise: "host.docker.internal"}, "", nil
	case len(h.addresses) == 0:
		return runtime.Route{}, "", errors.New("the Docker engine shares no files with this process, " +
			"which has no network address for devices to dial: set LAB_LINK_LISTEN and LAB_LINK_ADVERTISE")
	case e.Podman && e.Rootless() && e.RemoteHost() == "":
		// Rootless Podman copies the host's main address into the containers' network, where the address no longer
		// leads to the host. Podman forwards this name to the host's main address, and to no other.
		return runtime.Route{TLS: true, Listen: h.mainAddress(), Advertise: "host.containers.internal"}, "", nil
	}
	return direct(h.addresses[0].ip), "", nil
}

// findOwnNetwork returns the first of the addresses that one of the engine's containers has, and that address's network.
func (e *Engine) findOwnNetwork(ctx context.Context, addresses []hostAddress) (ip, network string) {
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	running := filters.NewArgs(filters.Arg("status", container.StateRunning))
	containers, _ := e.ListContainers(callCtx, running) // a failure leaves devices on the default network
	networks := map[string]string{}
	for _, c := range containers {
		if c.NetworkSettings == nil {
			continue
		}
		for name, attachment := range c.NetworkSettings.Networks {
			networks[attachment.IPAddress] = name
		}
	}
	for _, address := range addresses {
		if name, ok := networks[address.ip]; ok {
			return address.ip, name
		}
	}
	return "", ""
}

func ownAddresses() []hostAddress {
	var own []hostAddress
	interfaces, _ := net.Interfaces() // routeTo reports a host without addresses
	for _, networkInterface := range interfaces {
		addresses, _ := networkInterface.Addrs()
		for _, address := range addresses {
			prefix, err := netip.ParsePrefix(address.String())
			if err == nil && prefix.Addr().Is4() && prefix.Addr().IsGlobalUnicast() {
				own = append(own, hostAddress{prefix.Addr().String(), networkInterface.Name})
			}
		}
	}
	return own
}

// isContainerOn reports whether this process is in a container on the kernel of that version.
// It recognises a container that uses its host's network, and so has no address in the engine's list.
func (h host) isContainerOn(kernelVersion string) bool {
	_, err := fs.Stat(h.files, ".dockerenv")
	release, _ := fs.ReadFile(h.files, "proc/sys/kernel/osrelease")
	return err == nil && strings.TrimSpace(string(release)) == kernelVersion
}

// mainAddress returns the address of the interface that has the default route, or else the first address.
func (h host) mainAddress() string {
	routes, _ := fs.ReadFile(h.files, "proc/net/route")
	for line := range strings.Lines(string(routes)) {
		const interfaceColumn, maskColumn = 0, 7
		columns := strings.Fields(line)
		if len(columns) <= maskColumn || columns[maskColumn] != "00000000" {
			continue
		}
		found := slices.IndexFunc(h.addresses, func(a hostAddress) bool { return a.interfaceName == columns[interfaceColumn] })
		if found >= 0 {
			return h.addresses[found].ip
		}
	}
	return h.addresses[0].ip
}
