//go:build linux

package local

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// cpuPeriod is the time, in microseconds, over which a CPU limit is counted.
const cpuPeriod = 100_000

// cgroupMount is where the hierarchies are mounted.
const cgroupMount = "/sys/fs/cgroup"

// cgroup is a cgroup to create for a device.
type cgroup struct {
	dir      string
	settings []setting
}

type setting struct {
	file, value string
	// optional is set for swap, which not every kernel counts.
	optional bool
}

// planCgroups returns the cgroups that apply the limits: none without limits, and two only on cgroup v1.
func planCgroups(name string, cpus float64, memoryBytes int64) ([]cgroup, error) {
	quota, memory := strconv.Itoa(max(int(cpus*cpuPeriod), 1000)), strconv.FormatInt(memoryBytes, 10)
	var groups []cgroup
	var unified cgroup
	var unifiedControllers []string
	for _, limit := range []struct {
		wanted     bool
		controller string
		v1, v2     []setting
	}{
		{cpus > 0, "cpu",
			[]setting{{file: "cpu.cfs_quota_us", value: quota}},
			[]setting{{file: "cpu.max", value: quota + " " + strconv.Itoa(cpuPeriod)}}},
		{memoryBytes > 0, "memory",
			[]setting{{file: "memory.limit_in_bytes", value: memory}, {"memory.memsw.limit_in_bytes", memory, true}},
			[]setting{{file: "memory.max", value: memory}, {"memory.swap.max", "0", true}}},
	} {
		if !limit.wanted {
			continue
		}
		own, isV1 := ownCgroup(limit.controller)
		if !isV1 {
			unified.settings = append(unified.settings, limit.v2...)
			unifiedControllers = append(unifiedControllers, limit.controller)
			continue
		}
		parent := filepath.Join(cgroupMount, limit.controller, own)
		if unix.Access(parent, unix.F_OK) != nil { // in a container only our own part is mounted
			parent = filepath.Join(cgroupMount, limit.controller)
		}
		if unix.Access(parent, unix.W_OK) != nil {
			return nil, refuseLimit(limit.controller)
		}
		groups = append(groups, cgroup{filepath.Join(parent, name), limit.v1})
	}
	if unifiedControllers != nil {
		parent, ok := delegatedCgroup(unifiedControllers)
		if !ok {
			return nil, refuseLimit(strings.Join(unifiedControllers, " and "))
		}
		unified.dir = filepath.Join(parent, name)
		groups = append(groups, unified)
	}
	return groups, nil
}

func refuseLimit(controller string) error {
	return fmt.Errorf("a %s limit is %w by the local runtime here, as this user can make no such cgroup: "+
		"leave the limit out, run as root, or use the docker runtime", controller, runtime.ErrUnsupported)
}

// ownCgroup returns this process's cgroup for a controller: in the controller's v1 hierarchy if there is one, or else in the unified hierarchy.
func ownCgroup(controller string) (path string, isV1 bool) {
	self, err := procfs.Self()
	if err != nil {
		return "", false
	}
	memberships, _ := self.Cgroups() // without them, the root is tried
	for _, membership := range memberships {
		if slices.Contains(membership.Controllers, controller) {
			return membership.Path, true
		}
		if membership.HierarchyID == 0 {
			path = membership.Path
		}
	}
	return path, false
}

// delegatedCgroup finds the nearest unified cgroup above this process in which this user may create children that have the controllers.
func delegatedCgroup(controllers []string) (string, bool) {
	own, _ := ownCgroup("")
	for path := filepath.Clean("/" + own); ; path = filepath.Dir(path) {
		dir := filepath.Join(cgroupMount, path)
		text, _ := os.ReadFile(filepath.Join(dir, "cgroup.subtree_control")) // an unreadable file offers no controllers
		offered := strings.Fields(string(text))
		lacking := slices.ContainsFunc(controllers, func(name string) bool { return !slices.Contains(offered, name) })
		if !lacking && unix.Access(dir, unix.W_OK) == nil {
			return dir, true
		}
		if path == "/" {
			return "", false
		}
	}
}

func (g cgroup) create(pid int) error {
	if err := os.Mkdir(g.dir, 0o755); err != nil {
		return fmt.Errorf("limiting the device: %w", err)
	}
	for _, s := range append(g.settings, setting{file: "cgroup.procs", value: strconv.Itoa(pid)}) {
		if err := os.WriteFile(filepath.Join(g.dir, s.file), []byte(s.value), 0o644); err != nil && !s.optional {
			return fmt.Errorf("limiting the device: %w", err)
		}
	}
	return nil
}

// removeCgroup retries for a short while, because the kernel takes a moment to take ended processes out of a cgroup.
func removeCgroup(dir string) error {
	for wait := time.Millisecond; ; wait *= 2 {
		err := unix.Rmdir(dir)
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != unix.EBUSY || wait > time.Second {
			return &os.PathError{Op: "removing the cgroup", Path: dir, Err: err}
		}
		time.Sleep(wait)
	}
}
