//go:build linux

package adbd

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// checkAddress refuses the device's system sockets. Their servers ask the kernel who sent each
// message, so whatever the daemon relayed for a client would appear to come from root.
func checkAddress(address string) error {
	for _, reserved := range []string{"@binder/", "/dev/socket/", path.Dir(bootenv.LinkDir) + "/"} {
		if strings.HasPrefix(address, reserved) {
			return fmt.Errorf("sockets under %s are the system's own: %w", reserved, os.ErrPermission)
		}
	}
	return nil
}

// resolveAndCheck opens name, following symbolic links, and applies checkAddress to the real path plus suffix.
// It returns a /proc/self/fd path, valid until release, which a later change of the links cannot redirect.
func resolveAndCheck(name, suffix string) (pinned string, release func(), err error) {
	fd, err := unix.Open(name, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", nil, err
	}
	release = func() { _ = unix.Close(fd) }
	target, err := os.Readlink(descriptorPath(fd))
	if err == nil {
		err = checkAddress(target + suffix)
	}
	if err != nil {
		release()
		return "", nil, err
	}
	return descriptorPath(fd) + suffix, release, nil
}

func descriptorPath(fd int) string { return "/proc/self/fd/" + strconv.Itoa(fd) }

func dial(ctx context.Context, u user, socket adbwire.Socket) (conn net.Conn, err error) {
	var dialer net.Dialer
	if socket.Network != "unix" {
		return dialer.DialContext(ctx, socket.Network, socket.Address)
	}
	if err := checkAddress(socket.Address); err != nil {
		return nil, err
	}
	err = u.runAs(func() error {
		address := socket.Address
		if path.IsAbs(address) {
			pinned, release, err := resolveAndCheck(address, "")
			if err != nil {
				return err
			}
			defer release()
			address = pinned
		}
		conn, err = dialer.DialContext(ctx, socket.Network, address)
		return err
	})
	return conn, err
}

// connect serves one connection of `adb forward`.
func (d *Daemon) connect(ctx context.Context, name string, s *stream) error {
	socket, err := adbwire.ParseSocket(name)
	if err != nil {
		return err
	}
	conn, err := dial(ctx, d.user(), socket)
	if err != nil {
		return fmt.Errorf("cannot connect to %s: %s", name, strerror(err))
	}
	relay(ctx, s, conn)
	return nil
}

// relay copies between a stream and a socket in both directions until either ends. adb has no half-close.
func relay(ctx context.Context, s *stream, conn net.Conn) {
	defer conn.Close()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	s.send(adbwire.Okay)
	go func() {
		if adbwire.Copy(conn, s) != nil {
			s.awaitClose() // the socket accepts no more data, but may still have a reply to relay
		}
		s.cancel()
	}()
	_ = adbwire.Copy(s, conn)
}

// acceptTimeout is how long a reverse connection waits for the controller, which may be at its limit of streams.
const acceptTimeout = 10 * time.Second

// listen serves the device's end of `adb reverse`: it announces each connection, and the controller then calls accept.
func (d *Daemon) listen(ctx context.Context, name string, s *stream) error {
	socket, err := adbwire.ParseSocket(name)
	if err != nil {
		return err
	}
	u := d.user()
	var listener net.Listener
	err = u.runAs(func() error {
		if err := checkListenAddress(socket.Address); err != nil {
			return err
		}
		listener, err = net.Listen(socket.Network, socket.Address)
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot bind listener: %s", strerror(err))
	}
	// Closing the listener removes its socket file, so it must happen with the user's permissions.
	stop := sync.OnceFunc(func() { _ = u.runAs(listener.Close) })
	defer stop()
	context.AfterFunc(ctx, stop)
	go s.cancelOnClose()
	s.send(adbwire.Okay + adbwire.String(adbwire.BoundName(name, listener)))
	for {
		conn, err := listener.Accept()
		if err != nil {
			return nil
		}
		s.send("+")
		select {
		case s.accepted <- conn:
		case <-time.After(acceptTimeout):
			_ = conn.Close()
		case <-ctx.Done():
			_ = conn.Close()
		}
	}
}

func checkListenAddress(address string) error {
	if !path.IsAbs(address) {
		return checkAddress(address)
	}
	_, release, err := resolveAndCheck(path.Dir(address), "/"+path.Base(address))
	if err == nil {
		release()
	}
	return err
}

// accept serves one connection of `adb reverse`.
func (d *Daemon) accept(ctx context.Context, listenID string, s *stream) error {
	listening := d.find(listenID)
	if listening == nil {
		return errors.New("the reverse has been removed")
	}
	select {
	case conn := <-listening.accepted:
		relay(ctx, s, conn)
		return nil
	case <-time.After(acceptTimeout):
		return errors.New("the connection has been closed")
	case <-ctx.Done():
		return ctx.Err()
	}
}

// strerror capitalises a system error as C's strerror does, because tools match that text.
func strerror(err error) string {
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		text := errno.Error()
		return strings.ToUpper(text[:1]) + text[1:]
	}
	return err.Error()
}
