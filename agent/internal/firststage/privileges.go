//go:build linux

package firststage

import (
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// kept are the capabilities that a device has on Docker too.
const kept = 1<<unix.CAP_CHOWN | 1<<unix.CAP_DAC_OVERRIDE | 1<<unix.CAP_KILL | 1<<unix.CAP_SETGID | 1<<unix.CAP_SETUID

// dropPrivileges acts on every thread, as each has credentials of its own.
func dropPrivileges() error {
	if err := syscall.Setgroups(nil); err != nil {
		return os.NewSyscallError("setgroups", err)
	}
	for capability := uintptr(0); ; capability++ {
		if uint64(kept)>>capability&1 != 0 {
			continue
		}
		err := prctl(unix.PR_CAPBSET_DROP, capability)
		if err == unix.EINVAL { // past the last that this kernel has
			break
		}
		if err != 0 {
			return os.NewSyscallError("dropping capabilities", err)
		}
	}
	if err := prctl(unix.PR_SET_NO_NEW_PRIVS, 1); err != 0 {
		return os.NewSyscallError("setting no_new_privs", err)
	}
	// With none inheritable, the ambient ones that came through exec go too.
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	sets := [2]unix.CapUserData{{Effective: kept, Permitted: kept}}
	if _, _, err := syscall.AllThreadsSyscall(unix.SYS_CAPSET, uintptr(unsafe.Pointer(&header)), uintptr(unsafe.Pointer(&sets)), 0); err != 0 {
		return os.NewSyscallError("capset", err)
	}
	return nil
}

func prctl(option, value uintptr) syscall.Errno {
	_, _, err := syscall.AllThreadsSyscall6(unix.SYS_PRCTL, option, value, 0, 0, 0, 0)
	return err
}
