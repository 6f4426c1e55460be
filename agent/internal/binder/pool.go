//go:build linux

package binder

import (
	"context"
	"sync/atomic"
)

// pool holds a token for each call that is running on one of its threads.
type pool chan struct{}

// thread is one call's place in the pool.
type thread struct {
	pool     pool
	returned atomic.Bool
}

// take waits for a free thread.
func (p pool) take() *thread {
	p <- struct{}{}
	return &thread{pool: p}
}

func (t *thread) giveBack() {
	if !t.returned.Swap(true) {
		<-t.pool
	}
}

// LeavePool frees the thread of the call being served, which runs on without one.
// A handler calls it before it waits for something that other calls bring about:
// enough such handlers would otherwise keep those calls out. The caller's buffer
// still bounds how many of its calls can be waiting.
func LeavePool(ctx context.Context) {
	if call := callOf(ctx); call != nil && call.thread != nil {
		call.thread.giveBack()
	}
}
