//go:build linux

package systemserver

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// busyUntil is a service whose lock is held until its context ends.
type busyUntil struct{ context.Context }

func (b busyUntil) Monitor() { <-b.Done() }

func TestWatchdog(t *testing.T) {
	run := func(busy time.Duration) (took time.Duration, err error) {
		synctest.Test(t, func(t *testing.T) {
			service, free := context.WithTimeout(t.Context(), busy)
			defer free()
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			began := time.Now()
			err = runWatchdog(ctx, []named[system.Monitored]{{"activity", busyUntil{service}}}, time.Minute)
			took = time.Since(began)
		})
		return took, err
	}
	if _, err := run(89 * time.Second); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a service that was only slow: %v", err)
	}
	if took, err := run(time.Hour); took != 90*time.Second || !strings.Contains(err.Error(), "Blocked in monitor activity") {
		t.Errorf("a hung service, after %v: %v", took, err)
	}
}
