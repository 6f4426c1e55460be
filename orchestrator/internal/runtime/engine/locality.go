package engine

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"os"
	goruntime "runtime"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"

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

// Shares reports whether containers can use the files and sockets in a directory on this host.
func (e *Engine) Shares(ctx context.Context, dir string) (bool, error) {
	// Remapped users and SELinux labels keep a container out of the lab's home.
	confined := slices.Contains(e.About.SecurityOptions, "name=userns") || slices.Contains(e.About.SecurityOptions, "name=selinux")
	if confined || e.RemoteHost() != "" || e.Desktop() {
		return false, nil
	}
	marker, err := os.MkdirTemp(dir, "probe-")
	if err != nil {
		return false, err
	}
	defer func() { _ = os.Remove(marker) }()
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	// The engine checks the mounts before it looks for the image, so this creates nothing.
	_, err = e.ContainerCreate(callCtx, &container.Config{Image: "sha256:" + strings.Repeat("0", 64)},
		&container.HostConfig{Mounts: []mount.Mount{{Type: mount.TypeBind, Source: marker, Target: "/probe"}}}, nil, nil, "")
	if errdefs.IsNotFound(err) || errdefs.IsInvalidArgument(err) {
		return errdefs.IsNotFound(err), nil
	}
	return false, e.Explain(ctx, "asking whether the Docker engine sees "+dir, err)
}

// NetworkRoute returns how containers reach this process when the engine shares no files with it.
func (e *Engine) NetworkRoute() (runtime.Route, error) {
	if e.Desktop() {
		return runtime.Route{TLS: true, Listen: "127.0.0.1", Advertise: "host.docker.internal"}, nil
	}
	address, err := e.OwnAddress()
	return runtime.Route{TLS: true, Listen: address, Advertise: address}, err
}

// OwnAddress is an address of this process that the engine's containers should be able to dial.
func (e *Engine) OwnAddress() (string, error) {
	if host := e.RemoteHost(); host != "" {
		// Connecting a UDP socket sends nothing, and shows the route's source.
		if conn, err := net.Dial("udp", net.JoinHostPort(host, "9")); err == nil {
			defer conn.Close()
			address, _, err := net.SplitHostPort(conn.LocalAddr().String())
			return address, err
		}
	}
	addresses, _ := net.InterfaceAddrs() // a failure leads to the error below
	for _, address := range addresses {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr().Is4() && prefix.Addr().IsGlobalUnicast() {
			return prefix.Addr().String(), nil
		}
	}
	return "", errors.New("the Docker engine shares no files with this process, which has no network address for devices to dial: " +
		"set LAB_LINK_LISTEN and LAB_LINK_ADVERTISE")
}

// OwnNetwork returns the Docker network on which a container has this process's address. It returns ""
// if this process is not in one of the engine's containers.
func (e *Engine) OwnNetwork(ctx context.Context, address string) string {
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	containers, _ := e.ContainerList(callCtx, container.ListOptions{}) // a failure leaves devices on the default network
	for _, c := range containers {
		if c.NetworkSettings == nil {
			continue
		}
		for name, attachment := range c.NetworkSettings.Networks {
			if attachment.IPAddress == address {
				return name
			}
		}
	}
	return ""
}
