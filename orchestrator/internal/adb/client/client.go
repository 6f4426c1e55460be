// Package client talks to a user's own adb server.
package client

import (
	"cmp"
	"context"
	"fmt"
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
	// DefaultSocket is where adb's server listens unless it is told otherwise.
	DefaultSocket = "tcp:5037"
	// requestTimeout is longer than the ten seconds for which adb waits for a device's handshake.
	requestTimeout = 30 * time.Second
	concurrency    = 16
)

// Server is the address of an adb server.
type Server struct{ network, address string }

// Find returns the server at socket, which must not be one of the lab's own sockets in labs. If socket is
// empty, Find returns the server that adb would use, or adb's default server if adb would use the lab's.
func Find(socket string, labs []string) (Server, error) {
	isLab := func(s Server) bool {
		return slices.ContainsFunc(labs, func(lab string) bool { other, _ := Parse(lab); return other == s })
	}
	if socket != "" {
		server, err := Parse(socket)
		if err == nil && isLab(server) {
			err = fmt.Errorf("%s is the lab's adb server, which has its devices already: name your own", socket)
		}
		return server, err
	}
	if port := os.Getenv("ANDROID_ADB_SERVER_PORT"); port != "" {
		socket = "tcp:" + port
	}
	server, err := Parse(cmp.Or(os.Getenv("ADB_SERVER_SOCKET"), socket, DefaultSocket))
	if isLab(server) {
		return Parse(DefaultSocket)
	}
	return server, err
}

// Parse reads a value of ADB_SERVER_SOCKET. Spellings of one address give equal servers.
func Parse(socket string) (Server, error) {
	switch kind, path, _ := strings.Cut(socket, ":"); {
	case (kind == "localfilesystem" || kind == "local") && filepath.IsAbs(path):
		return Server{"unix", filepath.Clean(path)}, nil
	case kind == "localabstract" && path != "":
		return Server{"unix", "@" + path}, nil
	}
	address := strings.TrimPrefix(socket, "tcp:")
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		portText = address
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return Server{}, fmt.Errorf("%q is not an adb server's socket: write tcp:PORT, tcp:HOST:PORT or localfilesystem:/PATH", socket)
	}
	host = strings.ToLower(host)
	if ip := net.ParseIP(host); host == "" || host == "localhost" || ip.IsUnspecified() {
		host = "127.0.0.1"
	} else if ip != nil {
		host = ip.String()
	}
	return Server{"tcp", net.JoinHostPort(host, strconv.FormatUint(port, 10))}, nil
}

// IsLoopback reports whether a host's name or address is on loopback.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// KeyFile returns the path of adb's public key. Unlike the SDK's other tools, adb ignores ANDROID_USER_HOME.
func KeyFile() string {
	home, _ := os.UserHomeDir() // without a home, the caller fails to read the file
	return filepath.Join(home, ".android", "adbkey.pub")
}

// Socket is a value for ADB_SERVER_SOCKET.
func (s Server) Socket() string {
	if s.network == "tcp" {
		return "tcp:" + s.address
	}
	if name, isAbstract := strings.CutPrefix(s.address, "@"); isAbstract {
		return "localabstract:" + name
	}
	return "localfilesystem:" + s.address
}

// Address is HOST:PORT, or the name of a Unix socket.
func (s Server) Address() string { return s.address }

// Start runs `adb start-server`, unless the server answers already.
func (s Server) Start(ctx context.Context) error {
	_, err := s.request(ctx, "host:version")
	if err == nil {
		return nil
	}
	host, port, _ := net.SplitHostPort(s.address)
	if !IsLoopback(host) {
		return fmt.Errorf("no adb server answers at %s: %w", s.Socket(), err)
	}
	if output, err := exec.CommandContext(ctx, "adb", "-L", "tcp:"+port, "start-server").CombinedOutput(); err != nil {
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
	conn, err := s.dial(ctx, request)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	return adbwire.ReadString(conn)
}
