//go:build linux

package adbd

import (
	"os"
	"runtime"
	"syscall"
	"unsafe"

	"github.com/zygotelab/zygotelab/agent/android"
)

// shellGroups are input, log, adb, sdcard_rw, sdcard_r, net_bt_admin, net_bt, inet,
// net_bw_stats, readproc and uhid.
var shellGroups = []uint32{1004, 1007, 1011, 1015, 1028, 3001, 3002, 3003, 3006, 3009, 3011}

// user is who a client acts as.
type user struct {
	name string
	// credential is nil for the daemon's own identity.
	credential *syscall.Credential
}

func (d *Daemon) user() user {
	if d.rooted.Load() {
		return user{name: "root"}
	}
	return user{"shell", &syscall.Credential{Uid: android.ShellUID, Gid: android.ShellUID, Groups: shellGroups}}
}

// do runs act with the user's permissions, so that the kernel checks every path.
// Only this thread changes: act must start no goroutine, and should not wait.
func (u user) do(act func() error) error {
	if u.credential == nil {
		return act()
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	own, err := threadCredential()
	if err != nil {
		return err
	}
	defer func() {
		// The uid comes back first, and with it the right to change the rest.
		if setEffective(syscall.SYS_SETRESUID, own.Uid) != nil || setThreadGroups(own) != nil {
			panic("adbd: a thread cannot regain the agent's identity")
		}
	}()
	if err := setThreadGroups(u.credential); err != nil {
		return err
	}
	if err := setEffective(syscall.SYS_SETRESUID, u.credential.Uid); err != nil {
		return err
	}
	return act()
}

// own gives the user a pipe or a terminal, so that /dev/stdout can be opened again.
func (u user) own(fd int) error {
	if u.credential == nil {
		return nil
	}
	return os.NewSyscallError("fchown", syscall.Fchown(fd, int(u.credential.Uid), int(u.credential.Gid)))
}

func threadCredential() (*syscall.Credential, error) {
	groups, err := syscall.Getgroups()
	credential := &syscall.Credential{Uid: uint32(syscall.Geteuid()), Gid: uint32(syscall.Getegid())}
	for _, group := range groups {
		credential.Groups = append(credential.Groups, uint32(group))
	}
	return credential, err
}

// setThreadGroups and setEffective make raw calls, as Go's own change every thread.
func setThreadGroups(c *syscall.Credential) error {
	if _, _, errno := syscall.RawSyscall(syscall.SYS_SETGROUPS, uintptr(len(c.Groups)), uintptr(unsafe.Pointer(unsafe.SliceData(c.Groups))), 0); errno != 0 {
		return os.NewSyscallError("setgroups", errno)
	}
	return setEffective(syscall.SYS_SETRESGID, c.Gid)
}

func setEffective(call uintptr, id uint32) error {
	const unchanged = ^uintptr(0)
	if _, _, errno := syscall.RawSyscall(call, unchanged, uintptr(id), unchanged); errno != 0 {
		return os.NewSyscallError("setresid", errno)
	}
	return nil
}
