//go:build linux

package agentd

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

const (
	maxPendingEvents = 1024
	// batchDelay lets process deaths and forks, which are frequent under load, share one update.
	batchDelay = 100 * time.Millisecond
)

// outbox holds the status changes and events that have not been sent to the controller yet.
type outbox struct {
	mu      sync.Mutex
	status  link.Status
	pending link.Update
	// wakeup signals the newest call of serve. An older call, from a link that has been replaced, gets no more updates.
	wakeup chan struct{}
	timer  *time.Timer
}

func newOutbox(status link.Status) *outbox { return &outbox{status: status} }

// setStatus queues a status update. boot is the boot's phases if the framework is ready, and nil if it has died.
func (o *outbox) setStatus(boot []link.BootPhase, restarts int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.status.Ready, o.status.Boot, o.status.Restarts = boot != nil, boot, restarts
	o.queueStatusLocked()
}

func (o *outbox) setStopped(stopped bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.status.Stopped = stopped
	o.queueStatusLocked()
}

// setPackages queues a status update if the installed packages have changed.
func (o *outbox) setPackages(names []string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !slices.Equal(o.status.Packages, names) {
		o.status.Packages = names
		o.queueStatusLocked()
	}
}

func (o *outbox) queueStatusLocked() {
	status := o.status
	o.pending.Status = &status
	o.wakeLocked()
}

func (o *outbox) add(event android.Event) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.pending.Events) >= maxPendingEvents {
		o.pending.Dropped++
		return
	}
	o.pending.Events = append(o.pending.Events, event)
	if event.Launch != nil || event.ANR != nil || len(o.pending.Events) >= maxPendingEvents/4 {
		o.wakeLocked()
	} else if o.timer == nil {
		o.timer = time.AfterFunc(batchDelay, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.timer = nil
			o.wakeLocked()
		})
	}
}

func (o *outbox) wakeLocked() {
	select {
	case o.wakeup <- struct{}{}:
	default:
	}
}

func (o *outbox) serve(ctx context.Context, _ link.None, send func(link.Update) error) error {
	wakeup := make(chan struct{}, 1)
	o.mu.Lock()
	o.wakeup = wakeup
	o.queueStatusLocked()
	o.mu.Unlock()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-wakeup:
		}
		o.mu.Lock()
		var update link.Update
		if o.wakeup == wakeup {
			update, o.pending = o.pending, link.Update{}
		}
		o.mu.Unlock()
		if update.Status == nil && len(update.Events) == 0 && update.Dropped == 0 {
			continue
		}
		if err := send(update); err != nil {
			o.mu.Lock()
			o.pending.Dropped += update.Dropped + len(update.Events)
			o.mu.Unlock()
			return err
		}
	}
}
