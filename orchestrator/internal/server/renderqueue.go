package server

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// renderQueue bounds the screenshots that are being drawn. Each device draws one at a time, so a frozen device holds at most one slot.
type renderQueue struct {
	slots *semaphore.Weighted

	mu sync.Mutex
	// devices has an entry for each device that a request waits for or is drawing.
	devices map[string]*deviceTurn
}

type deviceTurn struct {
	turn     *semaphore.Weighted
	requests int
}

func newRenderQueue(limit int64) *renderQueue {
	return &renderQueue{slots: semaphore.NewWeighted(limit), devices: map[string]*deviceTurn{}}
}

// wait returns once the device may draw. The caller calls done when the device has drawn.
func (q *renderQueue) wait(ctx context.Context, name string) (done func(), err error) {
	device := q.count(name, 1)
	if err := device.turn.Acquire(ctx, 1); err != nil {
		q.count(name, -1)
		return nil, err
	}
	endTurn := func() {
		device.turn.Release(1)
		q.count(name, -1)
	}
	if err := q.slots.Acquire(ctx, 1); err != nil {
		endTurn()
		return nil, err
	}
	return func() {
		q.slots.Release(1)
		endTurn()
	}, nil
}

// count changes the number of a device's requests, and returns its entry.
func (q *renderQueue) count(name string, change int) *deviceTurn {
	q.mu.Lock()
	defer q.mu.Unlock()
	device := q.devices[name]
	if device == nil {
		device = &deviceTurn{turn: semaphore.NewWeighted(1)}
		q.devices[name] = device
	}
	device.requests += change
	if device.requests == 0 {
		delete(q.devices, name)
	}
	return device
}
