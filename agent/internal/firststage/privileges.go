//go:build linux

package firststage

import (
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// keptCapabilities are the capabilities that a device keeps, the same as on Docker.
const keptCapabilities = 1<<unix.CAP_CHOWN | 1<<unix.CAP_DAC_OVERRIDE | 1<<unix.CAP_KILL | 1<<unix.CAP_SETGID | 1<<unix.CAP_SETUID

// dropPrivileges changes every thread, because Linux keeps credentials for each thread.
func dropPrivileges() error {
	if err := syscall.Setgroups(nil); err != nil {
		return os.NewSyscallError("setgroups", err)
	}
	for capability := uintptr(0); ; capability++ {
		if uint64(keptCapabilities)>>capability&1 != 0 {
			continue
		}
		err := prctl(unix.PR_CAPBSET_DROP, capability)
		if err == unix.EINVAL { // the kernel has no more capabilities
			break
		}
		if err != 0 {
			return os.NewSyscallError("dropping capabilities", err)
		}
	}
	if err := prctl(unix.PR_SET_NO_NEW_PRIVS, 1); err != 0 {
		return os.NewSyscallError("setting no_new_privs", err)
	}
	// Emptying the inheritable set also clears the ambient capabilities that init was started with.
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	sets := [2]unix.CapUserData{{Effective: keptCapabilities, Permitted: keptCapabilities}}
	if _, _, err := syscall.AllThreadsSyscall(unix.SYS_CAPSET, uintptr(unsafe.Pointer(&header)), uintptr(unsafe.Pointer(&sets)), 0); err != 0 {
		return os.NewSyscallError("capset", err)
	}
	return nil
}

func prctl(option, value uintptr) syscall.Errno {
	_, _, err := syscall.AllThreadsSyscall6(unix.SYS_PRCTL, option, value, 0, 0, 0, 0)
	return err
}
