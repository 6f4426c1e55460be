//go:build linux

package binder

import (
	"context"
	"sync/atomic"
)

// pool is a semaphore that limits how many calls are served at once, as Android's Binder thread pool does.
type pool chan struct{}

// thread is one call's place in the pool.
type thread struct {
	pool     pool
	released atomic.Bool
}

// acquire waits for a free thread.
func (p pool) acquire() *thread {
	p <- struct{}{}
	return &thread{pool: p}
}

func (t *thread) release() {
	if !t.released.Swap(true) {
		<-t.pool
	}
}

// LeavePool frees the current call's place in the thread pool, and the handler keeps running.
// A handler calls LeavePool before it waits for something that depends on other calls.
// Otherwise such handlers could fill the pool, and the calls that they wait for would never run.
// The limit on each caller's pending calls still applies.
func LeavePool(ctx context.Context) {
	if call := callOf(ctx); call != nil && call.thread != nil {
		call.thread.release()
	}
}
