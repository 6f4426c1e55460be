//go:build linux

package installd

import (
	"context"
	"os"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// readMemoryMaps returns a process's smaps file, for "dumpsys meminfo".
func readMemoryMaps(ctx context.Context, pid int) ([]byte, error) {
	if !fromSystem(ctx) {
		return nil, binder.Errorf(binder.Security, "only the system may read a process's memory maps")
	}
	return os.ReadFile("/proc/" + strconv.Itoa(pid) + "/smaps")
}
