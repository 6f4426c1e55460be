//go:build linux

package sandbox

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Process is a device's init process. A pidfd refers to the process, so a later process
// with the same pid is never mistaken for it, and waiting for it does not block a thread.
type Process struct {
	// PID is init's pid on the host.
	PID   int
	pidfd *os.File
	done  chan struct{}
}

// Open returns a Process for a running process, such as a device that an earlier controller started.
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

// reap reports whether the process has ended. An ended child of this process is also reaped.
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

// Kill sends SIGKILL. Killing a process that has already ended is not an error.
func (p *Process) Kill() error {
	conn, err := p.pidfd.SyscallConn()
	if err != nil {
		return err
	}
	var signalErr error
	if err := conn.Control(func(fd uintptr) { signalErr = unix.PidfdSendSignal(int(fd), unix.SIGKILL, nil, 0) }); err != nil {
		return err
	}
	if errors.Is(signalErr, unix.ESRCH) {
		return nil
	}
	return os.NewSyscallError("pidfd_send_signal", signalErr)
}

// Stop kills the device and waits until it has gone.
func (p *Process) Stop() error {
	if err := p.Kill(); err != nil {
		return err
	}
	<-p.done
	return nil
}

// Close releases the pidfd. The process keeps running.
func (p *Process) Close() error { return p.pidfd.Close() }
