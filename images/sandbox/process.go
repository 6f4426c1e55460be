//go:build linux

package sandbox

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Process is a device's init. It is held by a pidfd, so it is never confused with a
// later owner of its pid, and waiting for it takes no thread.
type Process struct {
	// PID is init's pid on the host.
	PID   int
	pidfd *os.File
	done  chan struct{}
}

// Open takes hold of a process that another started.
func Open(pid int) (*Process, error) {
	pidfd, err := unix.PidfdOpen(pid, 0)
	if err != nil {
		return nil, os.NewSyscallError("pidfd_open", err)
	}
	return newProcess(pid, pidfd), nil
}

func newProcess(pid, pidfd int) *Process {
	_ = unix.SetNonblock(pidfd, true) // cannot fail on an open descriptor
	p := &Process{PID: pid, pidfd: os.NewFile(uintptr(pidfd), "pidfd"), done: make(chan struct{})}
	go p.wait()
	return p
}

func (p *Process) wait() {
	conn, err := p.pidfd.SyscallConn()
	if err == nil && conn.Read(reap) == nil {
		close(p.done)
	}
}

// reap reports whether the process has ended, and collects it if it is our child.
func reap(pidfd uintptr) bool {
	for {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(pidfd), Events: unix.POLLIN}}, 0)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if ready > 0 {
			_ = unix.Waitid(unix.P_PIDFD, int(pidfd), nil, unix.WEXITED|unix.WNOHANG, nil)
		}
		return ready > 0
	}
}

// Done is closed when init has ended, and with it every process of the device.
func (p *Process) Done() <-chan struct{} { return p.done }

// Kill sends SIGKILL. A process that has ended is no error.
func (p *Process) Kill() error {
	conn, err := p.pidfd.SyscallConn()
	if err != nil {
		return err
	}
	var sent error
	if err := conn.Control(func(fd uintptr) { sent = unix.PidfdSendSignal(int(fd), unix.SIGKILL, nil, 0) }); err != nil {
		return err
	}
	if errors.Is(sent, unix.ESRCH) {
		return nil
	}
	return os.NewSyscallError("pidfd_send_signal", sent)
}

// Stop kills the device and waits until it has gone.
func (p *Process) Stop() error {
	if err := p.Kill(); err != nil {
		return err
	}
	<-p.done
	return nil
}

// Close lets go of the process, and leaves it running.
func (p *Process) Close() error { return p.pidfd.Close() }
