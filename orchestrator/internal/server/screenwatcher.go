package server

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// screenRetryDelay is the wait before following a screen again, as while its device reboots.
const screenRetryDelay = 500 * time.Millisecond

// screenWatcher follows the screens that someone is watching. However many watch a screen, its device serves one feed.
type screenWatcher struct {
	open func(name string) (fleet.Screen, error)

	mu    sync.Mutex
	feeds map[string]*screenFeed
}

// screenFeed is the latest news of one screen. The watcher's lock guards it.
type screenFeed struct {
	// latest is zero until the device has answered.
	latest api.ScreenChange
	// readers holds the channel that wakes each stream.
	readers map[chan struct{}]bool
	stop    context.CancelFunc
}

func newScreenWatcher(open func(name string) (fleet.Screen, error)) *screenWatcher {
	return &screenWatcher{open: open, feeds: map[string]*screenFeed{}}
}

// follow sends each screen's state, and then its changes. A slow reader skips to the latest. The names must differ.
func (w *screenWatcher) follow(ctx context.Context, names []string, send func(...api.ScreenChange) error) error {
	wake := make(chan struct{}, 1)
	feeds := w.subscribe(names, wake)
	defer w.unsubscribe(names, wake)
	sent := make([]api.ScreenChange, len(feeds))
	for {
		var changes []api.ScreenChange
		w.mu.Lock()
		for i, feed := range feeds {
			if feed.latest != sent[i] {
				sent[i] = feed.latest
				changes = append(changes, feed.latest)
			}
		}
		w.mu.Unlock()
		if err := send(changes...); err != nil {
			return err
		}
		select {
		case <-wake:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (w *screenWatcher) subscribe(names []string, wake chan struct{}) (feeds []*screenFeed) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, name := range names {
		feed := w.feeds[name]
		if feed == nil {
			ctx, stop := context.WithCancel(context.Background())
			feed = &screenFeed{readers: map[chan struct{}]bool{}, stop: stop}
			w.feeds[name] = feed
			go w.run(ctx, name, feed)
		}
		feed.readers[wake] = true
		feeds = append(feeds, feed)
	}
	return feeds
}

func (w *screenWatcher) unsubscribe(names []string, wake chan struct{}) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, name := range names {
		feed := w.feeds[name]
		delete(feed.readers, wake)
		if len(feed.readers) == 0 {
			feed.stop()
			delete(w.feeds, name)
		}
	}
}

// run keeps a feed up to date until ctx ends, across its device's reboots and replacements.
func (w *screenWatcher) run(ctx context.Context, name string, feed *screenFeed) {
	for ctx.Err() == nil {
		screen, err := w.open(name)
		if err == nil {
			err = screen.FollowScreen(ctx, func(version uint64) {
				change := api.ScreenChange{Device: name, Polled: version == 0}
				if version != 0 {
					change.Version = strconv.FormatUint(version, 10)
				}
				w.publish(feed, change)
			})
		}
		if err != nil {
			w.publish(feed, api.ScreenChange{Device: name, Reason: err.Error()})
		}
		select {
		case <-time.After(screenRetryDelay):
		case <-ctx.Done():
		}
	}
}

func (w *screenWatcher) publish(feed *screenFeed, change api.ScreenChange) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if change == feed.latest {
		return
	}
	feed.latest = change
	for wake := range feed.readers {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
}
