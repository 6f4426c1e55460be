//go:build linux

package firststage

import (
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

const noSuidDevExec = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC

// mounter makes mounts under root. It keeps the first error, and makes no more mounts after that.
type mounter struct {
	root string
	err  error
}

func buildRoot(root, link, dataOptions string) error {
	m := &mounter{root: root}
	m.check("making private", "/", unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
	m.bindReadOnly(root, "")
	m.mount("proc", "/proc", "proc", noSuidDevExec, "")
	// Make these read-only: through them uid 0 could change the host's kernel without any capability.
	for _, path := range []string{"/proc/sys", "/proc/sysrq-trigger", "/proc/irq", "/proc/bus", "/proc/fs"} {
		if unix.Access(root+path, unix.F_OK) == nil {
			m.bindReadOnly(root+path, path)
		}
	}
	m.showProcessors()
	m.buildDev()
	m.mount("tmpfs", "/data", "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, dataOptions)
	if link != "" {
		m.bindReadOnly(link, bootenv.LinkDir)
	}
	if m.err != nil {
		return m.err
	}
	// pivot_root(".", ".") stacks the old root on top of the new one, and the unmount then detaches the old root.
	err := unix.Chdir(root)
	if err == nil {
		err = unix.PivotRoot(".", ".")
	}
	if err == nil {
		err = unix.Unmount(".", unix.MNT_DETACH)
	}
	m.check("changing root to", root, err)
	return m.err
}

// showProcessors mounts the one part of the host's /sys that a device sees. The device boots without it
// if the host has none, or hides parts of it under other mounts, which a user namespace may not uncover.
func (m *mounter) showProcessors() {
	const path = "/sys/devices/system/cpu"
	if m.err == nil && unix.Mount(path, m.root+path, "", unix.MS_BIND, "") == nil {
		m.makeReadOnly(path, path)
	}
}

func (m *mounter) buildDev() {
	m.mount("tmpfs", "/dev", "tmpfs", unix.MS_NOSUID, "mode=755,nr_inodes=256,size="+strconv.Itoa(bootenv.DevBytes))
	if m.err != nil {
		return
	}
	// Bind-mount the host's device nodes, because a user namespace cannot create any.
	for _, node := range []string{"/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom", "/dev/tty"} {
		m.check("creating", node, unix.Mknod(m.root+node, unix.S_IFREG|0o666, 0))
		m.mount(node, node, "", unix.MS_BIND, "")
	}
	m.check("creating", "/dev/pts", unix.Mkdir(m.root+"/dev/pts", 0o755))
	m.mount("devpts", "/dev/pts", "devpts", unix.MS_NOSUID|unix.MS_NOEXEC, "newinstance,ptmxmode=0666,mode=0620")
	for _, link := range [][2]string{
		{"/dev/ptmx", "pts/ptmx"}, {"/dev/fd", "/proc/self/fd"},
		{"/dev/stdin", "/proc/self/fd/0"}, {"/dev/stdout", "/proc/self/fd/1"}, {"/dev/stderr", "/proc/self/fd/2"},
	} {
		m.check("creating", link[0], unix.Symlink(link[1], m.root+link[0]))
	}
}

func (m *mounter) bindReadOnly(source, target string) {
	m.mount(source, target, "", unix.MS_BIND, "")
	m.makeReadOnly(source, target)
}

func (m *mounter) makeReadOnly(source, target string) {
	// Keep the host mount's noexec: a remount in a user namespace may add flags, but fails if it drops one.
	var host unix.Statfs_t
	m.check("examining", source, unix.Statfs(source, &host))
	m.mount("", target, "", unix.MS_BIND|unix.MS_REMOUNT|unix.MS_RDONLY|unix.MS_NOSUID|unix.MS_NODEV|uintptr(host.Flags&unix.ST_NOEXEC), "")
}

func (m *mounter) mount(source, target, kind string, flags uintptr, options string) {
	if m.err == nil {
		m.check("mounting", m.root+target, unix.Mount(source, m.root+target, kind, flags, options))
	}
}

func (m *mounter) check(doing, path string, err error) {
	if m.err == nil && err != nil {
		m.err = &os.PathError{Op: doing, Path: path, Err: err}
	}
}
