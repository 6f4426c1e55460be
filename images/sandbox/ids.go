//go:build linux

package sandbox

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// ErrNotAllowed is wrapped by the errors of a host that does not let this user start any device.
var ErrNotAllowed = errors.New("cannot make namespaces for devices")

var errRootConfined = fmt.Errorf("%w: root lacks CAP_SYS_ADMIN here: run this container with --privileged, or use the docker runtime", ErrNotAllowed)

const userNamespaceFix = "the kernel denies ordinary users user namespaces: run as root, or " +
	"`sudo sysctl kernel.unprivileged_userns_clone=1` (Debian), " +
	"`sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0` (Ubuntu) or " +
	"`sudo sysctl user.max_user_namespaces=15000`"

// The highest ids on a device: the last app's uid, and its shared gid.
const (
	lastUID = 19999
	lastGID = 59999
)

// idMaps are the arguments, after the pid, of newuidmap and newgidmap.
type idMaps struct{ uids, gids []string }

// Check returns an error if this user cannot start devices. It does not try to start one, so Start may still fail.
func Check() error {
	header, sets := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, [2]unix.CapUserData{}
	if os.Geteuid() == 0 && unix.Capget(&header, &sets[0]) == nil && sets[0].Effective&(1<<unix.CAP_SYS_ADMIN) == 0 {
		return errRootConfined
	}
	_, err := findIDs()
	return err
}

// findIDs returns the id maps for a device's user namespace. It returns nil for root, who needs no user namespace.
func findIDs() (*idMaps, error) {
	if os.Geteuid() == 0 {
		return nil, nil
	}
	for setting, forbidding := range map[string]string{
		"user/max_user_namespaces":                     "0",
		"kernel/unprivileged_userns_clone":             "0",
		"kernel/apparmor_restrict_unprivileged_userns": "1",
	} {
		if value, _ := os.ReadFile("/proc/sys/" + setting); string(bytes.TrimSpace(value)) == forbidding {
			return nil, fmt.Errorf("%w: %s", ErrNotAllowed, userNamespaceFix)
		}
	}
	if _, err := exec.LookPath("newuidmap"); err != nil {
		return nil, fmt.Errorf("%w: newuidmap is not on the PATH: install the package uidmap (shadow-utils on Fedora)", ErrNotAllowed)
	}
	uid := strconv.Itoa(os.Geteuid())
	name := uid
	if account, err := user.LookupId(uid); err == nil {
		name = account.Username
	}
	// A missing file grants nothing, like an empty one.
	subuid, _ := os.ReadFile("/etc/subuid")
	subgid, _ := os.ReadFile("/etc/subgid")
	maps := &idMaps{
		uids: mapIDs(string(subuid), name, uid, os.Geteuid(), lastUID),
		gids: mapIDs(string(subgid), name, uid, os.Getegid(), lastGID),
	}
	if maps.uids == nil || maps.gids == nil {
		return nil, fmt.Errorf("%w: apps need %d ids in /etc/subuid and %d in /etc/subgid: "+
			"run `sudo usermod --add-subuids 1000000-1065535 --add-subgids 1000000-1065535 %s`", ErrNotAllowed, lastUID, lastGID, name)
	}
	return maps, nil
}

// mapIDs returns the arguments that map id 0 to the user's own id, and ids 1 to last onto the user's
// ranges in table, which has the format of /etc/subuid. It returns nil if the ranges are too small.
func mapIDs(table, name, uid string, own, last int) []string {
	args := []string{"0", strconv.Itoa(own), "1"}
	next := 1
	for line := range strings.Lines(table) {
		fields := strings.Split(strings.TrimSpace(line), ":")
		if len(fields) != 3 || fields[0] != name && fields[0] != uid {
			continue
		}
		count, err := strconv.Atoi(fields[2])
		if err != nil || count <= 0 {
			continue
		}
		count = min(count, last+1-next)
		args = append(args, strconv.Itoa(next), fields[1], strconv.Itoa(count))
		next += count
		if next > last {
			return args
		}
	}
	return nil
}

func (m *idMaps) apply(pid int) error {
	for tool, args := range map[string][]string{"newuidmap": m.uids, "newgidmap": m.gids} {
		if out, err := exec.Command(tool, append([]string{strconv.Itoa(pid)}, args...)...).CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s: %w: %s", ErrNotAllowed, tool, err, bytes.TrimSpace(out))
		}
	}
	return nil
}
