//go:build linux

package process

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const ncUsage = `[-q SECONDS] [-w SECONDS] HOST PORT | -U SOCKET
       nc -l|-L [-p PORT] [-s ADDRESS] [-U SOCKET] [COMMAND...]
-l takes one connection, and -L one after another. A SOCKET that starts with @ is abstract.
-w limits the wait for a connection. Either delay also ends a connection that long after the end of the input.`

func nc(c *command.Call) error {
	family, address, err := ncAddress(c)
	if err != nil {
		return err
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return command.WithSubject("socket", err)
	}
	if c.Has("l", "L") {
		return listen(c, fd, address)
	}
	if err := connect(c, fd, address); err != nil {
		return err
	}
	return relay(c, fd)
}

// connect dials from the address of -s and -p, if any, and gives up after the delay of -w.
func connect(c *command.Call, fd int, address unix.Sockaddr) error {
	if c.Has("s", "p") {
		local, err := inetAddress(c.Value("s", "0.0.0.0"), c.Value("p", "0"))
		if err != nil {
			return err
		}
		if err := unix.Bind(fd, local); err != nil {
			return command.WithSubject("bind", err)
		}
	}
	limit := func(seconds int64) error {
		return unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &unix.Timeval{Sec: seconds})
	}
	err := cmp.Or(limit(c.Number("w", 0)), unix.Connect(fd, address), limit(0))
	if errors.Is(err, unix.EINPROGRESS) {
		err = unix.ETIMEDOUT
	}
	return command.WithSubject("connect", err)
}

// ncAddress returns the address to connect to or listen on. It removes the address from c.Args, leaving any command.
func ncAddress(c *command.Call) (family int, _ unix.Sockaddr, _ error) {
	host, port := c.Value("s", "127.0.0.1"), c.Value("p", "0")
	switch listens := c.Has("l", "L"); {
	case c.Has("U") && len(c.Args) > 0:
		defer func() { c.Args = c.Args[1:] }()
		return unix.AF_UNIX, &unix.SockaddrUnix{Name: c.Args[0]}, c.Refuse("with -U", "4", "p", "s")
	case c.Has("U"), !listens && len(c.Args) != 2:
		return 0, nil, c.UsageError("bad argument count")
	case !listens:
		host, port, c.Args = c.Args[0], c.Args[1], nil
	}
	address, err := inetAddress(host, port)
	return unix.AF_INET, address, err
}

func inetAddress(host, port string) (unix.Sockaddr, error) {
	ip, err := netip.ParseAddr(strings.Replace(host, "localhost", "127.0.0.1", 1))
	if err != nil || !ip.Is4() {
		return nil, fmt.Errorf("%s: No address associated with hostname", host)
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return nil, fmt.Errorf("bad port '%s'", port)
	}
	return &unix.SockaddrInet4{Port: int(number), Addr: ip.As4()}, nil
}

func listen(c *command.Call, fd int, address unix.Sockaddr) error {
	if err := cmp.Or(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), unix.Bind(fd, address), unix.Listen(fd, 64)); err != nil {
		return command.WithSubject("bind", err)
	}
	if bound, _ := unix.Getsockname(fd); c.Value("p", "0") == "0" {
		if tcp, ok := bound.(*unix.SockaddrInet4); ok {
			fmt.Fprintln(c.Std.Out, tcp.Port)
		}
	}
	for {
		if c.Has("w") && !awaitClient(fd, time.Duration(c.Number("w", 0))*time.Second) {
			return command.WithSubject("accept", unix.ETIMEDOUT)
		}
		conn, _, err := unix.Accept4(fd, unix.SOCK_CLOEXEC)
		if err == nil && len(c.Args) > 0 {
			err = serve(c, conn)
		} else if err == nil {
			err = relay(c, conn)
		}
		if err != nil || !c.Has("L") {
			return err
		}
	}
}

func awaitClient(fd int, limit time.Duration) bool {
	for deadline := time.Now().Add(limit); time.Now().Before(deadline); {
		if ready, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(time.Until(deadline).Milliseconds())+1); ready > 0 {
			return true
		}
	}
	return limit == 0
}

// serve runs the command with the connection as its input and output. With -L, serve does not wait for the command.
func serve(c *command.Call, fd int) error {
	conn := os.NewFile(uintptr(fd), "socket")
	defer conn.Close()
	program := c.Program(c.Args)
	program.Files = []*os.File{conn, conn, c.Std.Err}
	pid, err := c.Start(program)
	if err == nil && c.Has("L") {
		go command.Wait(pid)
	} else if err == nil {
		c.Status = command.Wait(pid)
	}
	return err
}

// relay copies between a connection and the standard streams, until the peer closes or the delay of -q or -w has passed.
func relay(c *command.Call, fd int) error {
	conn := os.NewFile(uintptr(fd), "socket")
	defer conn.Close()
	done := make(chan error, 2)
	go func() {
		_, err := io.Copy(struct{ io.Writer }{c.Std.Out}, struct{ io.Reader }{conn})
		done <- err
	}()
	go func() {
		_, _ = io.Copy(struct{ io.Writer }{conn}, struct{ io.Reader }{c.Std.In}) // The other goroutine reports a broken connection.
		_ = unix.Shutdown(fd, unix.SHUT_WR)
		if option := c.Last("q", "w"); option != "" {
			time.Sleep(time.Duration(c.Number(option, 0)) * time.Second)
			done <- nil
		}
	}()
	return <-done
}
