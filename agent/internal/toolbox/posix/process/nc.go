//go:build linux

package process

import (
	"cmp"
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
-l takes one connection, and -L one after another. A SOCKET that starts with @ is abstract.`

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
	if err := unix.Connect(fd, address); err != nil {
		return command.WithSubject("connect", err)
	}
	return relay(c, fd)
}

// ncAddress returns the address to connect to or listen on. It removes the address from c.Args, leaving any command.
func ncAddress(c *command.Call) (family int, _ unix.Sockaddr, _ error) {
	host, port := c.Value("s", "127.0.0.1"), c.Value("p", "0")
	switch listens := c.Has("l", "L"); {
	case c.Has("U") && len(c.Args) > 0:
		defer func() { c.Args = c.Args[1:] }()
		return unix.AF_UNIX, &unix.SockaddrUnix{Name: c.Args[0]}, nil
	case c.Has("U"), !listens && len(c.Args) != 2:
		return 0, nil, c.UsageError("bad argument count")
	case !listens:
		host, port, c.Args = c.Args[0], c.Args[1], nil
	}
	ip, err := netip.ParseAddr(strings.Replace(host, "localhost", "127.0.0.1", 1))
	if err != nil || !ip.Is4() {
		return 0, nil, fmt.Errorf("%s: No address associated with hostname", host)
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return 0, nil, fmt.Errorf("bad port '%s'", port)
	}
	return unix.AF_INET, &unix.SockaddrInet4{Port: int(number), Addr: ip.As4()}, nil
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
