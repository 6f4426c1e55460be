package fleet

import (
	"context"
	"time"
)

// signal wakes one goroutine. Raising it again before the goroutine has woken has no effect.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// wait receives from ready. It returns false if ctx ends first.
func wait[T any](ctx context.Context, ready <-chan T) bool {
	select {
	case <-ready:
		return true
	case <-ctx.Done():
		return false
	}
}

// sleep waits for a duration. It returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool { return wait(ctx, time.After(d)) }
