//go:build linux

// Package firststage does for a device in bare namespaces what an engine does for
// a container: it gives it a root and takes away its privileges.
package firststage

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// Enter must be init's first call. It does next to nothing in a container, or after a
// reboot. If it fails it tells the starter why, and exits.
func Enter() {
	root, link := os.Getenv(bootenv.FirstStageRoot), os.Getenv(bootenv.FirstStageLink)
	if root == "" {
		// Swarm before Engine 25 has no way to ask for this. Where the call is refused the engine has decided.
		_ = prctl(unix.PR_SET_NO_NEW_PRIVS, 1)
		return
	}
	_ = os.Unsetenv(bootenv.FirstStageRoot)
	_ = os.Unsetenv(bootenv.FirstStageLink)
	if err := enter(root, link); err != nil {
		_, _ = unix.Write(bootenv.FirstStageFD, []byte(err.Error()))
		os.Exit(1)
	}
	// A starter that has gone has recorded this device, and its successor will find it.
	_ = unix.Sendto(bootenv.FirstStageFD, []byte(bootenv.FirstStageDone), unix.MSG_NOSIGNAL, nil)
	_ = unix.Close(bootenv.FirstStageFD)
}

func enter(root, link string) error {
	if os.Getpid() != 1 {
		return errors.New("init is not in namespaces of its own")
	}
	if err := awaitStarter(); err != nil {
		return err
	}
	syscall.Umask(0)
	defer syscall.Umask(0o022)
	if err := buildRoot(root, link); err != nil {
		return err
	}
	if err := unix.Sethostname([]byte(hostname())); err != nil {
		return os.NewSyscallError("sethostname", err)
	}
	if err := raiseLoopback(); err != nil {
		return os.NewSyscallError("bringing up loopback", err)
	}
	return dropPrivileges()
}

// awaitStarter holds the device back until it has its ids and is on record, so
// that a starter killed before then leaves nothing running.
func awaitStarter() error {
	for {
		n, err := unix.Read(bootenv.FirstStageFD, make([]byte, 1))
		switch {
		case n == 1:
			return nil
		case !errors.Is(err, unix.EINTR):
			return errors.New("the starter has gone")
		}
	}
}

func hostname() string {
	const longest = 63
	name := os.Getenv(bootenv.Device)
	return name[:min(len(name), longest)]
}

func raiseLoopback() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK | unix.IFF_RUNNING)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}
