//go:build linux

package installd

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func serveCaches(stub *binder.Stub, root string) {
	ipc.ClearAppCache.Handle(stub, func(ctx context.Context, pkg string) (ipc.None, error) {
		dir, err := dataDir(ctx, root, pkg)
		if err != nil {
			return ipc.None{}, err
		}
		return ipc.None{}, clearCaches(dir)
	})
}

// clearCaches empties an app's cache directories. The app owns them, so no link may lead out of its data directory.
func clearCaches(dir string) error {
	data, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer data.Close()
	for _, cache := range [...]string{"cache", "code_cache"} {
		info, statErr := data.Lstat(cache)
		if statErr != nil || !info.IsDir() {
			continue
		}
		entries, readErr := fs.ReadDir(data.FS(), cache)
		err = errors.Join(err, readErr)
		for _, entry := range entries {
			err = errors.Join(err, data.RemoveAll(path.Join(cache, entry.Name())))
		}
	}
	return err
}
