//go:build linux

package binder

import (
	"context"
	"os"
	"sync/atomic"
	"time"
)

// Caller is the process that made a call. The kernel supplies both ids, so they cannot be forged.
type Caller struct{ PID, UID int }

// Incoming describes the call that a handler is serving.
type Incoming struct {
	Caller
	// Sent is the caller's reading of the device's monotonic clock.
	Sent time.Duration
}

// callContext is a handler's context. It is cancelled when the caller's process ends.
type callContext struct {
	context.Context
	incoming Incoming
	// chain is shared by a call and all calls made to serve it.
	chain uint64
	// pool is the thread pool in which the call holds a place while inPool is set. An inline or nested call holds none.
	pool   chan struct{}
	inPool atomic.Bool
}

type callKey struct{}

func (c *callContext) Value(key any) any {
	if key == (callKey{}) {
		return c
	}
	return c.Context.Value(key)
}

func callOf(ctx context.Context) *callContext {
	call, _ := ctx.Value(callKey{}).(*callContext)
	return call
}

// IncomingCall returns the call being served. Outside a handler, the caller is this process.
func IncomingCall(ctx context.Context) Incoming {
	if call := callOf(ctx); call != nil {
		return call.incoming
	}
	return Incoming{Caller: self()}
}

// CallerOf returns the calling pid and uid. A call to an object in this process keeps the original caller's ids.
func CallerOf(ctx context.Context) Caller { return IncomingCall(ctx).Caller }

// LeavePool frees the current call's place in the thread pool, and the handler keeps running.
// A handler calls LeavePool before it waits for something that depends on other calls.
// Otherwise such handlers could fill the pool, and the calls that they wait for would never run.
// The limit on each caller's pending calls still applies.
func LeavePool(ctx context.Context) {
	if call := callOf(ctx); call != nil && call.inPool.Swap(false) {
		<-call.pool
	}
}

func self() Caller { return Caller{PID: os.Getpid(), UID: os.Getuid()} }
