//go:build linux

package agentd

import (
	"context"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

const (
	maxPendingEvents = 1024
	// batchDelay lets deaths and forks, of which a load makes many, travel together.
	batchDelay = 100 * time.Millisecond
)

// outbox holds what the controller has not heard yet.
type outbox struct {
	mu      sync.Mutex
	status  link.Status
	pending link.Update
	// due wakes the follower, of which only the newest counts.
	due   chan struct{}
	timer *time.Timer
}

func newOutbox(status link.Status) *outbox { return &outbox{status: status} }

// setStatus takes the boot's phases once the framework is ready, and nil when it has died.
func (o *outbox) setStatus(boot []link.BootPhase, restarts int) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.status.Ready, o.status.Boot, o.status.Restarts = boot != nil, boot, restarts
	o.queueStatus()
}

func (o *outbox) queueStatus() {
	status := o.status
	o.pending.Status = &status
	o.wake()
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
		o.wake()
	} else if o.timer == nil {
		o.timer = time.AfterFunc(batchDelay, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.timer = nil
			o.wake()
		})
	}
}

func (o *outbox) wake() {
	select {
	case o.due <- struct{}{}:
	default:
	}
}

func (o *outbox) serve(ctx context.Context, _ link.None, send func(link.Update) error) error {
	due := make(chan struct{}, 1)
	o.mu.Lock()
	o.due = due
	o.queueStatus()
	o.mu.Unlock()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-due:
		}
		o.mu.Lock()
		var update link.Update
		if o.due == due {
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
