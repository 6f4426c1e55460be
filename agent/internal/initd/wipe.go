//go:build linux

package initd

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/initd/installd"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

const dataDir = "/data"

// Before a reboot, init sets one of these variables to a descriptor, from which the next init reads the baseline.
const (
	rebootVariable = "INIT_REBOOT"
	wipeVariable   = "INIT_WIPE"
)

// baseline describes, by path, all that root can change outside /data, as it was before the device's first boot.
type baseline map[string]string

// prepareStorage takes the baseline on the first boot, and carries out a wipe that the previous boot asked for.
// A wipe runs here, and not before the reboot, because nothing of the previous boot can write any more.
func prepareStorage() (original baseline, err error) {
	wipeFD, rebootFD := os.Getenv(wipeVariable), os.Getenv(rebootVariable)
	_, _ = os.Unsetenv(wipeVariable), os.Unsetenv(rebootVariable)
	switch {
	case rebootFD != "":
		_ = os.Remove(link.UntouchedMarker) // the agent has usually removed the marker already
		return readBaseline(rebootFD)
	case wipeFD != "":
		original, err = readBaseline(wipeFD)
		if err == nil {
			err = errors.Join(emptyDirectory(dataDir), original.restore(scanDevice))
		}
	default:
		original, err = scanDevice()
	}
	if err != nil {
		return nil, err
	}
	return original, os.WriteFile(link.UntouchedMarker, nil, 0o600)
}

// reboot executes init again, and hands it the baseline.
func reboot(original baseline, wipe bool) error {
	var text []byte
	for path, description := range original {
		text = append(text, path+"\x00"+description+"\x00"...)
	}
	fd, err := unix.MemfdCreate("baseline", 0)
	if err == nil {
		_, err = unix.Pwrite(fd, text, 0)
	}
	if err != nil {
		return fmt.Errorf("cannot reboot: %w", err)
	}
	variable := rebootVariable
	if wipe {
		variable = wipeVariable
	}
	return syscall.Exec(bootenv.Init, os.Args, append(os.Environ(), variable+"="+strconv.Itoa(fd)))
}

func readBaseline(descriptor string) (baseline, error) {
	fd, err := strconv.Atoi(descriptor)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "baseline")
	defer file.Close()
	text, err := io.ReadAll(file)
	original := baseline{}
	for fields := strings.Split(string(text), "\x00"); len(fields) >= 2; fields = fields[2:] {
		original[fields[0]] = fields[1]
	}
	return original, err
}

// restore removes the files that are not in the baseline. It fails if anything else differs, such as a deleted
// /dev/null. Init then ends, and the controller replaces the device.
func (original baseline) restore(scan func() (baseline, error)) error {
	present, err := scan()
	if err != nil {
		return err
	}
	for path, description := range original {
		if present[path] != description {
			return fmt.Errorf("a wipe cannot undo the change to %s, so the device must be replaced", path)
		}
	}
	for path := range present {
		if _, keep := original[path]; !keep {
			err = errors.Join(err, installd.RemoveAll(path))
		}
	}
	return err
}

func emptyDirectory(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		err = errors.Join(err, installd.RemoveAll(filepath.Join(dir, entry.Name())))
	}
	return err
}

// scanDevice describes the files outside /data that root can change, and the kernel's state that outlives a reboot.
func scanDevice() (baseline, error) {
	mountInfo, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil {
		return nil, err
	}
	found, err := scanFiles(parseMounts(string(mountInfo)))
	for _, path := range []string{"/proc/1/oom_score_adj", "/proc/1/limits", "/proc/sysvipc/shm", "/proc/sysvipc/sem", "/proc/sysvipc/msg"} {
		content, _ := os.ReadFile(path) // a kernel may lack any of these
		found[path] = string(content)
	}
	priority, _ := unix.Getpriority(unix.PRIO_PROCESS, 1)
	found["init's priority"] = strconv.Itoa(priority)
	found["/dev/pts/ptmx"] = describeFile("/dev/pts/ptmx")
	return found, err
}

// parseMounts returns the mount points in /proc/self/mountinfo, and those among them that are writable and the
// device's alone. A directory that is shared with the host is never among the writable ones.
func parseMounts(mountInfo string) (all, writable []string) {
	for line := range strings.Lines(mountInfo) {
		mount, source, _ := strings.Cut(line, " - ")
		fields := strings.Fields(mount)
		if len(fields) < 6 {
			continue
		}
		root, point, options := fields[3], fields[4], fields[5]
		inMemory := root == "/" && (strings.HasPrefix(source, "tmpfs ") || strings.HasPrefix(source, "mqueue "))
		all = append(all, point)
		if strings.HasPrefix(options, "rw") && (inMemory || point == "/") {
			writable = append(writable, point)
		}
	}
	return all, writable
}

// scanFiles describes the files of the writable mounts. It enters no other mount.
func scanFiles(mountPoints, writable []string) (found baseline, err error) {
	found = baseline{}
	for _, root := range writable {
		err = errors.Join(err, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case path == dataDir:
				return fs.SkipDir
			}
			found[path] = describeFile(path)
			if entry.IsDir() && path != root && slices.Contains(mountPoints, path) {
				return fs.SkipDir
			}
			return nil
		}))
	}
	return found, err
}

// describeFile returns a text that changes with a file's kind, owner, mode, target or content.
func describeFile(path string) string {
	var stat unix.Stat_t
	if err := unix.Lstat(path, &stat); err != nil {
		return err.Error()
	}
	description := fmt.Sprint(stat.Mode, stat.Uid, stat.Gid, stat.Rdev)
	switch stat.Mode & unix.S_IFMT {
	case unix.S_IFREG:
		return fmt.Sprint(description, " ", stat.Size, stat.Ctim.Nano())
	case unix.S_IFLNK:
		target, _ := os.Readlink(path)
		return description + " " + target
	}
	return description
}
