//go:build linux

package alog

import (
	"os"
	"syscall"
)

// OutputSocket is the datagram socket on which init receives plain text for the log.
const OutputSocket = "/dev/socket/stderr"

// OpenOutput returns a descriptor to use as standard output and error, so that even the
// stack of an unrecovered panic reaches the log. Many processes can share the
// descriptor, because the kernel tells init who sent each write.
func OpenOutput() (int, error) {
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_DGRAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, os.NewSyscallError("socket", err)
	}
	if err := syscall.Connect(fd, &syscall.SockaddrUnix{Name: OutputSocket}); err != nil {
		_ = syscall.Close(fd)
		return -1, &os.PathError{Op: "connect", Path: OutputSocket, Err: err}
	}
	return fd, nil
}
