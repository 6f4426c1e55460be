//go:build linux

package local

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

func TestTheLowestLimitAboveTheProcessCounts(t *testing.T) {
	mount := t.TempDir()
	for cgroup, limit := range map[string]string{"ci": "4096\n", "ci/job": "max\n", "other": "1\n"} {
		runtimetest.Check(t, os.MkdirAll(filepath.Join(mount, cgroup), 0o755))
		runtimetest.Check(t, os.WriteFile(filepath.Join(mount, cgroup, "memory.max"), []byte(limit), 0o644))
	}
	for total, want := range map[int64]int64{8192: 4096, 2048: 2048} {
		if got := lowestLimit(total, mount, "/ci/job/step", "memory.max"); got != want {
			t.Errorf("of %d bytes, got %d, want %d", total, got, want)
		}
	}
}
