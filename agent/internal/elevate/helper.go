//go:build linux

package elevate

import (
	"fmt"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/pidwatch"
)

// Serve is the helper's main function: it runs one caller's command.
func Serve() error {
	syscall.CloseOnExec(helperSocket)
	if err := unix.SetNonblock(helperSocket, false); err != nil {
		return fmt.Errorf("only init starts %s: %w", HelperName, err)
	}
	socket := os.NewFile(helperSocket, "caller")
	r, err := receive(socket)
	if err != nil {
		return err
	}
	pid, err := start(r)
	if err != nil {
		return err
	}
	_, _ = socket.Write([]byte{supervise(socket, pid)}) // fails if the caller has ended
	return nil
}

func start(r *request) (pid int, err error) {
	// These two check their own arguments, and drop root before they run anything of the caller's.
	if name := r.args[0]; name != "su" && name != "run-as" {
		return 0, fmt.Errorf("%.40q cannot be run as root", name)
	}
	groups, err := callerGroups()
	if err != nil {
		return 0, err
	}
	if err := unix.Fchdir(r.dir); err != nil {
		return 0, os.NewSyscallError("fchdir", err)
	}
	unix.Umask(r.umask)
	attr := &syscall.ProcAttr{
		Env: wrapEnvironment(r.env),
		Sys: &syscall.SysProcAttr{Setsid: true, Credential: &syscall.Credential{Groups: groups}},
	}
	for _, fd := range r.files {
		attr.Files = append(attr.Files, uintptr(fd))
	}
	pid, err = syscall.ForkExec(toolboxPath, r.args, attr)
	for _, fd := range r.files {
		_ = unix.Close(fd) // A reader of the command's output must see the end when the command closes it.
	}
	return pid, err
}

// callerGroups asks the kernel for the caller's supplementary groups, since a caller could claim any.
func callerGroups() ([]uint32, error) {
	var groups [256]uint32
	size := uint32(unsafe.Sizeof(groups))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, helperSocket, unix.SOL_SOCKET, unix.SO_PEERGROUPS,
		uintptr(unsafe.Pointer(&groups)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return nil, os.NewSyscallError("getsockopt", errno)
	}
	return groups[:size/4], nil
}

// supervise passes on the caller's signals until the command exits, and returns its status as a shell reports it.
// If the caller ends first, the command's process group is killed. Background jobs of a command that has finished keep running.
func supervise(socket *os.File, pid int) byte {
	exited, signals := make(chan syscall.WaitStatus), make(chan syscall.Signal)
	go func() { exited <- pidwatch.Reap(pid) }()
	go func() {
		var number [1]byte
		for _, err := socket.Read(number[:]); err == nil; _, err = socket.Read(number[:]) {
			signals <- syscall.Signal(number[0])
		}
		signals <- unix.SIGKILL
	}()
	for {
		select {
		case status := <-exited:
			if status.Signaled() {
				return 128 + byte(status.Signal())
			}
			return byte(status.ExitStatus())
		case sig := <-signals:
			_ = unix.Kill(signalTarget(pid, sig), sig) // fails if the command has just exited
		}
	}
}

// signalTarget returns the command's process group for the signals that a terminal or adbd sends to a whole group.
func signalTarget(pid int, sig syscall.Signal) int {
	switch sig {
	case unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGWINCH, unix.SIGKILL:
		return -pid
	}
	return pid
}
