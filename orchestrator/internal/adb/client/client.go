// Package client talks to a user's own adb server.
package client

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	defaultSocket = "tcp:5037"
	// requestTimeout is longer than the ten seconds for which adb waits for a device's handshake.
	requestTimeout = 30 * time.Second
	concurrency    = 16
)

// Server is the address of an adb server.
type Server struct{ host, port string }

// Find returns the server at socket, which must not be one of the lab's own sockets in labs. If socket is
// empty, Find returns the server that adb would use, or adb's default server if adb would use the lab's.
func Find(socket string, labs []string) (Server, error) {
	isLab := func(s Server) bool {
		return slices.ContainsFunc(labs, func(lab string) bool { other, _ := parse(lab); return other == s })
	}
	if socket != "" {
		server, err := parse(socket)
		if err == nil && isLab(server) {
			err = fmt.Errorf("%s is the lab's adb server, which has its devices already: name your own", socket)
		}
		return server, err
	}
	if port := os.Getenv("ANDROID_ADB_SERVER_PORT"); port != "" {
		socket = "tcp:" + port
	}
	server, err := parse(cmp.Or(os.Getenv("ADB_SERVER_SOCKET"), socket, defaultSocket))
	if isLab(server) {
		return parse(defaultSocket)
	}
	return server, err
}

func parse(socket string) (Server, error) {
	address := strings.TrimPrefix(socket, "tcp:")
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		port = address
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return Server{}, fmt.Errorf("%q is not an adb server's socket: write tcp:PORT or tcp:HOST:PORT", socket)
	}
	if host == "" || host == "localhost" {
		host = "127.0.0.1"
	}
	return Server{host, port}, nil
}

// IsLoopback reports whether a host's name or address is on loopback.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// KeyFile returns the path of adb's public key. Unlike the SDK's other tools, adb ignores ANDROID_USER_HOME.
func KeyFile() string {
	home, _ := os.UserHomeDir() // without a home, the caller fails to read the file
	return filepath.Join(home, ".android", "adbkey.pub")
}

// Socket is a value for ADB_SERVER_SOCKET.
func (s Server) Socket() string { return "tcp:" + net.JoinHostPort(s.host, s.port) }

// Start runs `adb start-server`, unless the server answers already.
func (s Server) Start(ctx context.Context) error {
	_, err := s.request(ctx, "host:version")
	if err == nil {
		return nil
	}
	if !IsLoopback(s.host) {
		return fmt.Errorf("no adb server answers at %s: %w", s.Socket(), err)
	}
	if output, err := exec.CommandContext(ctx, "adb", "-L", "tcp:"+s.port, "start-server").CombinedOutput(); err != nil {
		return fmt.Errorf("cannot start an adb server (%w): install adb, or start one at %s\n%s", err, s.Socket(), output)
	}
	return nil
}

// Connect has the server connect to the ports, and returns the devices for which that failed.
func (s Server) Connect(ctx context.Context, ports []api.ADBPort) []api.DeviceFailure {
	var failures []api.DeviceFailure
	for i, answer := range s.requestEach(ctx, "host:connect:", ports) {
		// The server answers OKAY to a failure too, so only the text tells them apart.
		if !strings.HasPrefix(strings.TrimPrefix(answer, "already "), "connected to") {
			failures = append(failures, api.DeviceFailure{Device: ports[i].Device, Reason: answer})
		}
	}
	return failures
}

// Disconnect has the server forget the ports. It ignores errors: a server that is not running, or never knew a port, has nothing to forget.
func (s Server) Disconnect(ctx context.Context, ports []api.ADBPort) {
	s.requestEach(ctx, "host:disconnect:", ports)
}

// requestEach sends verb with each port's address, and returns each answer or error as text.
func (s Server) requestEach(ctx context.Context, verb string, ports []api.ADBPort) []string {
	answers := make([]string, len(ports))
	var group errgroup.Group
	group.SetLimit(concurrency)
	for i, port := range ports {
		group.Go(func() (err error) {
			answers[i], err = s.request(ctx, verb+port.Address)
			if err != nil {
				answers[i] = err.Error()
			}
			return nil
		})
	}
	_ = group.Wait() // the errors are among the answers
	return answers
}

func (s Server) request(ctx context.Context, request string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(s.host, s.port))
	if err != nil {
		return "", err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if _, err := io.WriteString(conn, adbwire.String(request)); err != nil {
		return "", err
	}
	if err := adbwire.ReadStatus(conn); err != nil {
		return "", err
	}
	return adbwire.ReadString(conn)
}
