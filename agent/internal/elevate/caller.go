//go:build linux

package elevate

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// Run runs args, a command line of su or run-as, as root in this process's stead, and returns its exit status.
func Run(args []string) (status int, err error) {
	r, err := describeSelf(args)
	if err != nil {
		return 0, err
	}
	defer unix.Close(r.dir)
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	socket := os.NewFile(uintptr(fd), socketPath)
	defer socket.Close()
	if err := unix.Connect(fd, &unix.SockaddrUnix{Name: socketPath}); err != nil {
		return 0, fmt.Errorf("cannot reach init: %w", err)
	}
	signals := catchSignals()
	if err := r.send(socket); err != nil {
		return 0, err
	}
	go func() {
		for caught := range signals {
			_, _ = socket.Write([]byte{byte(caught.(syscall.Signal))}) // fails only once the command has ended
		}
	}()
	var reply [1]byte
	if _, err := socket.Read(reply[:]); err != nil {
		return 0, errors.New("init's helper ended before the command did")
	}
	return int(reply[0]), nil
}

func describeSelf(args []string) (*request, error) {
	r := &request{args: args, env: os.Environ(), umask: unix.Umask(0)}
	unix.Umask(r.umask)
	for fd := range r.files {
		r.files[fd] = -1
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 {
			r.files[fd] = fd
		}
	}
	// Unlike ".", this path opens even if the caller may no longer search the directory.
	var err error
	r.dir, err = unix.Open("/proc/self/cwd", unix.O_PATH|unix.O_CLOEXEC, 0)
	return r, os.NewSyscallError("opening the working directory", err)
}

// catchSignals returns the signals to pass on. One that the caller ignores, as under nohup, stays ignored.
func catchSignals() <-chan os.Signal {
	caught := make(chan os.Signal, 16)
	for _, sig := range []syscall.Signal{
		unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGWINCH, unix.SIGTERM, unix.SIGABRT, unix.SIGUSR1, unix.SIGUSR2, unix.SIGALRM,
	} {
		if !signal.Ignored(sig) {
			signal.Ignore(sig) // makes Notify install the runtime's handler again, which the toolbox has removed for some signals
			signal.Notify(caught, sig)
		}
	}
	return caught
}
