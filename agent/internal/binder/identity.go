//go:build linux

package binder

import (
	"context"
	"os"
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
	// thread is nil for a call that is inline or nested.
	thread *thread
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

// ClearCallingIdentity returns a context in which this process is the caller. To
// restore the identity, go back to the context that was passed in.
func ClearCallingIdentity(ctx context.Context) context.Context {
	call := callOf(ctx)
	if call == nil {
		return ctx
	}
	return &callContext{Context: ctx, incoming: Incoming{Caller: self(), Sent: call.incoming.Sent}, chain: call.chain, thread: call.thread}
}

func self() Caller { return Caller{PID: os.Getpid(), UID: os.Getuid()} }
