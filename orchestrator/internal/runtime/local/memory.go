//go:build linux

package local

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// HostMemoryBytes implements runtime.MemoryBacked. Devices are charged to this process's cgroup, as in
// a CI job's container, so a limit on that cgroup or on one above it counts.
func (*Runtime) HostMemoryBytes() int64 {
	var host unix.Sysinfo_t
	_ = unix.Sysinfo(&host) // it fails only for a bad address
	total := int64(host.Totalram) * int64(host.Unit)
	own, isV1 := ownCgroup("memory")
	if isV1 {
		return lowestLimit(total, filepath.Join(cgroupMount, "memory"), own, "memory.limit_in_bytes")
	}
	return lowestLimit(total, cgroupMount, own, "memory.max")
}

// lowestLimit returns the least of total and of the numbers in the named file of a cgroup and its ancestors.
func lowestLimit(total int64, mount, cgroup, file string) int64 {
	for path := filepath.Clean("/" + cgroup); ; path = filepath.Dir(path) {
		text, _ := os.ReadFile(filepath.Join(mount, path, file)) // a missing file, like the word "max", sets no limit
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			total = min(total, limit)
		}
		if path == "/" {
			return total
		}
	}
}
