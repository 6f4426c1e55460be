//go:build linux

package unixsock

import (
	"os"
	"syscall"
	"time"
)

const backlog = 1024

// Listener accepts stream connections.
type Listener struct{ socket *Conn }

// Listen binds a stream socket.
func Listen(address string) (*Listener, error) {
	fd, err := ListenFD(address)
	if err != nil {
		return nil, err
	}
	return &Listener{socket: Adopt(fd)}, nil
}

// ListenFD is Listen for a socket that a child will inherit.
func ListenFD(address string) (int, error) {
	fd, err := bind(syscall.SOCK_STREAM, address)
	if err != nil {
		return -1, err
	}
	if err := syscall.Listen(fd, backlog); err != nil {
		_ = syscall.Close(fd)
		return -1, &os.PathError{Op: "listen", Path: address, Err: err}
	}
	return fd, nil
}

// InheritListener takes over a socket from ListenFD.
func InheritListener(fd int) *Listener {
	syscall.CloseOnExec(fd)
	return &Listener{socket: Adopt(fd)}
}

// ListenDatagram binds a datagram socket.
func ListenDatagram(address string) (*Conn, error) {
	fd, err := bind(syscall.SOCK_DGRAM, address)
	if err != nil {
		return nil, err
	}
	return Adopt(fd), nil
}

func bind(kind int, address string) (int, error) {
	fd, err := newSocket(kind)
	if err != nil {
		return -1, err
	}
	err = syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_PASSCRED, 1)
	if err == nil {
		err = syscall.Bind(fd, &syscall.SockaddrUnix{Name: address})
	}
	if err != nil {
		_ = syscall.Close(fd)
		return -1, &os.PathError{Op: "bind", Path: address, Err: err}
	}
	return fd, nil
}

// Accept waits for a connection. It fails only once the listener is closed.
func (l *Listener) Accept() (*Conn, error) {
	for {
		var accepted uintptr
		var errno syscall.Errno
		err := l.socket.raw.Read(func(fd uintptr) bool {
			accepted, _, errno = syscall.RawSyscall6(syscall.SYS_ACCEPT4, fd, 0, 0, syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, 0, 0)
			return errno != syscall.EAGAIN
		})
		if err != nil {
			return nil, err
		}
		if errno == 0 {
			return Adopt(int(accepted)), nil
		}
		// The process is out of descriptors or memory. No event tells when that ends, so poll.
		time.Sleep(10 * time.Millisecond)
	}
}

// Close stops listening.
func (l *Listener) Close() error { return l.socket.Close() }
