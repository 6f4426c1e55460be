package server

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	adbkey "github.com/zygotelab/zygotelab/orchestrator/internal/adb/key"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func (s *Server) addADBRoutes() {
	handle(s, route{method: http.MethodGet, path: "/v1/devices/{name}/adb-commands", id: "list-adb-commands",
		summary: "List the newest adb commands that a device got", role: api.RoleReadOnly},
		func(_ context.Context, _ fleet.Actor, in *Named) ([]api.ADBCommand, error) {
			devices, err := s.Fleet.Devices(fleet.Actor{}, api.Selection{Devices: []string{in.Name}})
			if err != nil {
				return nil, err
			}
			return s.ADB.Commands(devices[0].Lease, in.Name), nil
		})
	handle(s, route{method: http.MethodPost, path: "/v1/adb-ports", id: "open-adb-ports",
		summary: "Open a port per device, for `adb connect`", role: api.RoleUser}, s.openPorts)
	handle(s, route{method: http.MethodPost, path: "/v1/adb-ports/close", id: "close-adb-ports",
		summary: "Close devices' ports, and forget their keys", role: api.RoleUser},
		func(ctx context.Context, actor fleet.Actor, in *body[api.Selection]) ([]api.ADBPort, error) {
			devices, err := s.Fleet.Select(actor, in.Body)
			if err != nil {
				return nil, err
			}
			addresses, err := s.ADB.ClosePorts(devices)
			return describePorts(ctx, devices, addresses), err
		})

	op := s.operation(route{method: http.MethodPost, path: "/v1/devices/{name}/shell", id: "run-shell",
		summary: "Run a command, or a shell, on a device", role: api.RoleUser,
		limiter: newLimiter("shells", api.MaxStreams)})
	op.Responses["101"] = &huma.Response{
		Description: "With `Upgrade: " + api.ShellProtocol + "`, the connection carries version 2 of adb's shell protocol.",
	}
	register(s, op, s.runShell)
}

// localAddress returns the address of this host at which a request arrived.
func localAddress(ctx context.Context) netip.Addr {
	if address, ok := ctx.Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		return address.AddrPort().Addr().Unmap()
	}
	return netip.AddrFrom4([4]byte{127, 0, 0, 1})
}

func (s *Server) openPorts(ctx context.Context, actor fleet.Actor, in *body[api.ADBPortsRequest]) (_ []api.ADBPort, err error) {
	host := localAddress(ctx)
	if in.Body.Listen != "" {
		host, err = netip.ParseAddr(in.Body.Listen)
		if err != nil {
			return nil, api.Errorf(api.CodeInvalid, "%.100q is not an IP address: give one of the controller's host, without a port", in.Body.Listen)
		}
		host = host.Unmap()
		if !host.IsLoopback() && host != localAddress(ctx) && actor.Role != api.RoleAdmin {
			return nil, api.Errorf(api.CodeForbidden, "only an admin can open ports on %s: leave the address out", host)
		}
	}
	var key adbkey.Key
	if in.Body.PublicKey != "" {
		key, err = adbkey.Parse(in.Body.PublicKey)
		if err != nil {
			return nil, api.Errorf(api.CodeInvalid, "public_key: %v", err)
		}
	} else if !host.IsLoopback() {
		return nil, api.Errorf(api.CodeInvalid,
			"a port on %s, which is not on loopback, needs adb's public key: give the content of ~/.android/adbkey.pub", host)
	}
	devices, err := s.Fleet.Select(actor, in.Body.Selection)
	if err != nil {
		return nil, err
	}
	addresses, err := s.ADB.OpenPorts(devices, host, key, actor.Name)
	return describePorts(ctx, devices, addresses), err
}

// describePorts lists the ports that are open. A port that listens on every address is given the address at which the request arrived.
func describePorts(ctx context.Context, devices []api.Device, addresses []netip.AddrPort) []api.ADBPort {
	ports := []api.ADBPort{}
	for i, address := range addresses {
		if address.Addr().IsUnspecified() {
			address = netip.AddrPortFrom(localAddress(ctx), address.Port())
		}
		if address.IsValid() {
			ports = append(ports, api.ADBPort{Device: devices[i].Name, Address: address.String()})
		}
	}
	return ports
}

// runShell starts a command on a device, and then hands the HTTP connection over to adb's shell protocol.
func (s *Server) runShell(ctx context.Context, actor fleet.Actor, in *namedBody[api.ShellRequest]) (*huma.StreamResponse, error) {
	devices, err := s.Fleet.Select(actor, api.Selection{Devices: []string{in.Name}})
	switch {
	case err != nil:
		return nil, err
	case !strings.EqualFold(callOf(ctx).request.Header.Get("Upgrade"), api.ShellProtocol):
		return nil, api.Errorf(api.CodeInvalid, "this route takes over the connection: send `Upgrade: %s`, or use `lab shell`", api.ShellProtocol)
	case strings.ContainsAny(in.Body.Terminal, ",:\x00") || strings.Contains(in.Body.Command, "\x00"):
		return nil, api.Errorf(api.CodeInvalid, "a command has no NUL, and a terminal's name no comma or colon either")
	}
	options := "raw"
	if in.Body.Terminal != "" {
		options = "TERM=" + in.Body.Terminal + ",pty"
	}
	serve, err := s.ADB.Open(ctx, devices[0].Lease, in.Name, "shell,v2,"+options+":"+in.Body.Command)
	if err != nil {
		return nil, err
	}
	return &huma.StreamResponse{Body: func(huma.Context) {
		conn, buffered, err := http.NewResponseController(callOf(ctx).writer).Hijack()
		if err != nil {
			// Serve a client that has disconnected, so that the service that was already opened ends at once.
			client, otherEnd := net.Pipe()
			_ = otherEnd.Close()
			serve(client)
			return
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
		_ = conn.SetDeadline(time.Time{})
		// If this fails, so does the service's first read.
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: "+api.ShellProtocol+"\r\n\r\n")
		serve(upgradedConn{conn, io.MultiReader(io.LimitReader(buffered, int64(buffered.Reader.Buffered())), conn)})
	}}, nil
}

// upgradedConn is a connection taken over from the HTTP server. Reads begin with the bytes that the HTTP server had buffered.
type upgradedConn struct {
	net.Conn
	input io.Reader
}

func (u upgradedConn) Read(p []byte) (int, error) { return u.input.Read(p) }

// CloseWrite lets the client read to the end of the output while the client is still sending.
func (u upgradedConn) CloseWrite() error {
	if conn, ok := u.Conn.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return u.Close()
}
