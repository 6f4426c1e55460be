package ephemeral

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
)

// abandonedAge keeps removeAbandoned away from a lab that is starting or ending, whose home is unlocked for a moment.
const abandonedAge = 2 * time.Minute

// removeAbandoned removes this user's temporary labs in dir whose owner and reaper were both killed.
// Their devices have ended by themselves, unless they were frozen, but nobody was left to delete their homes.
func removeAbandoned(ctx context.Context, dir string) {
	entries, _ := os.ReadDir(dir) // whatever fails here is tried again by the next lab
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), homePrefix) {
			continue
		}
		info, err := entry.Info()
		if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || time.Since(info.ModTime()) < abandonedAge {
			continue
		}
		// Purge refuses a home in which a controller runs.
		home := filepath.Join(dir, entry.Name())
		if orchestrator.Purge(ctx, orchestrator.Config{Home: home}) == nil {
			_ = os.RemoveAll(home)
		}
	}
}
