package orchestrator

import (
	"cmp"
	"context"
	"net"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/linkserver"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// linkPortSetting stores a link port that the system picked, because running devices keep dialling that port.
const linkPortSetting = "link.port"

// listenForDevices opens the socket that devices dial.
func (c *Controller) listenForDevices(ctx context.Context, secret string) (net.Listener, runtime.Link, error) {
	address, dialled := c.config.LinkListen, c.config.LinkAdvertise
	route, err := c.runtime.Route(ctx)
	switch {
	case err != nil && address == "" && dialled == "":
		return nil, runtime.Link{}, err
	case address != "":
		if host, _, _ := net.SplitHostPort(address); host == "" || net.ParseIP(host).IsUnspecified() {
			dialled = cmp.Or(dialled, route.Advertise)
		}
	case dialled != "":
		// The advertised address may be forwarded to any of this host's addresses, so listen on all of them.
		_, port, _ := net.SplitHostPort(dialled)
		address = ":" + cmp.Or(port, "0")
	case route.TLS:
		address, dialled = net.JoinHostPort(route.Listen, "0"), route.Advertise
	default:
		dir := c.home.Path(home.Link)
		listener, err := linkserver.ListenUnix(dir)
		return listener, runtime.Link{SocketDir: dir, OrphanTimeout: c.config.OrphanTimeout}, err
	}
	listener, err := c.listenReusingPort(address)
	if err != nil {
		return nil, runtime.Link{}, err
	}
	c.onClose(func() error { _ = listener.Close(); return nil }) // the fleet may have closed it
	advertised, err := advertise(listener.Addr(), dialled)
	if err != nil {
		return nil, runtime.Link{}, err
	}
	secured, pin, err := linkserver.WithTLS(listener, secret)
	return secured, runtime.Link{Address: advertised, Pin: pin, OrphanTimeout: c.config.OrphanTimeout}, err
}

// listenReusingPort listens on an address. For port 0, it first tries the port that was picked last time.
func (c *Controller) listenReusingPort(address string) (net.Listener, error) {
	host, port, _ := net.SplitHostPort(address)
	if port != "0" {
		return listenTCP("LAB_LINK_LISTEN", address)
	}
	last, err := c.store.Setting(linkPortSetting)
	if err != nil {
		return nil, err
	}
	if last != "" {
		if listener, err := net.Listen("tcp", net.JoinHostPort(host, last)); err == nil {
			return listener, nil
		}
	}
	listener, err := listenTCP("LAB_LINK_LISTEN", address)
	if err != nil {
		return nil, err
	}
	_, port, _ = net.SplitHostPort(listener.Addr().String())
	if err := c.store.SetSetting(linkPortSetting, port); err != nil {
		_ = listener.Close()
		return nil, err
	}
	return listener, nil
}

// advertise returns the address that devices dial. Given is a host, a host and a port, or empty.
func advertise(bound net.Addr, given string) (string, error) {
	if _, _, err := net.SplitHostPort(given); err == nil {
		return given, nil
	}
	host, port, _ := net.SplitHostPort(bound.String())
	if given == "" && net.ParseIP(host).IsUnspecified() {
		return "", api.Errorf(api.CodeInvalid,
			"devices cannot dial %s: set LAB_LINK_ADVERTISE to a name or address of this host that they can reach", bound)
	}
	return net.JoinHostPort(cmp.Or(strings.Trim(given, "[]"), host), port), nil
}
