//go:build linux

package packages

import (
	"context"
	"maps"
	"sync"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const maxWatchersPerUID = 32

// watchers holds the Binder objects to notify when a package changes, each with the uid that registered it.
type watchers struct {
	mu   sync.Mutex
	uids map[binder.Binder]int
}

func (w *watchers) add(ctx context.Context, watcher binder.Binder) (ipc.None, error) {
	if watcher == nil {
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "the watcher is null")
	}
	uid := binder.CallerOf(ctx).UID
	w.mu.Lock()
	defer w.mu.Unlock()
	if _, known := w.uids[watcher]; known {
		return ipc.None{}, nil
	}
	count := 0
	for _, owner := range w.uids {
		if owner == uid {
			count++
		}
	}
	if count >= maxWatchersPerUID {
		return ipc.None{}, binder.Errorf(binder.IllegalState, "uid %d already has %d package watchers", uid, count)
	}
	_, err := watcher.LinkToDeath(func() { w.remove(watcher) })
	if err == nil {
		w.uids[watcher] = uid
	}
	return ipc.None{}, err
}

func (w *watchers) remove(watcher binder.Binder) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.uids, watcher)
}

func (w *watchers) notify(pkg string) {
	w.mu.Lock()
	all := maps.Clone(w.uids)
	w.mu.Unlock()
	for watcher := range all {
		_ = ipc.OnPackageChanged.Send(watcher, pkg) // A dead watcher is removed by its death notice.
	}
}
