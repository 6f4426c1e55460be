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

// user is the identity under which a client's requests run: shell, or root after `adb root`.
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

// runAs runs act with the user's uid and groups, so that the kernel checks access to every path.
// Only the calling thread changes identity, so act must start no goroutine, and should not block.
func (u user) runAs(act func() error) error {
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
		// Restore the uid first: only root may then restore the groups.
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

// chown makes the user the owner of a pipe or terminal, so that a command can reopen it as /dev/stdout.
func (u user) chown(fd int) error {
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

// setThreadGroups and setEffective make raw system calls, because the wrappers in package syscall change every thread.
func setThreadGroups(c *syscall.Credential) error {
	groups := unsafe.SliceData(c.Groups)
	if _, _, errno := syscall.RawSyscall(syscall.SYS_SETGROUPS, uintptr(len(c.Groups)), uintptr(unsafe.Pointer(groups)), 0); errno != 0 {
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
