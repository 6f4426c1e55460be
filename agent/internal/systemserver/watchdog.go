//go:build linux

package systemserver

import (
	"context"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// runWatchdog takes and releases each service's lock every half timeout. It returns
// an error when a lock stays held for a whole timeout, or when ctx ends.
func runWatchdog(ctx context.Context, services []named[system.Monitored], timeout time.Duration) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(timeout / 2):
		}
		for _, s := range services {
			if !isResponsive(s.service, timeout) {
				return fmt.Errorf("*** WATCHDOG KILLING SYSTEM PROCESS: Blocked in monitor %s", s.name)
			}
		}
	}
}

// isResponsive reports whether the service's lock becomes free within the timeout. It waits in two halves:
// if the device is frozen or the host sleeps, only one half expires, so the pause is not mistaken for a hang.
func isResponsive(service system.Monitored, timeout time.Duration) bool {
	done := make(chan struct{})
	go func() {
		service.Monitor()
		close(done)
	}()
	for range 2 {
		select {
		case <-done:
			return true
		case <-time.After(timeout / 2):
		}
	}
	return false
}
