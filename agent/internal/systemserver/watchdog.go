//go:build linux

package systemserver

import (
	"context"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// watch takes each service's lock every half timeout, and returns when one is not
// to be had for a whole timeout, or when ctx ends.
func watch(ctx context.Context, services []named[system.Monitored], timeout time.Duration) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(timeout / 2):
		}
		for _, s := range services {
			if !answers(s.service, timeout) {
				return fmt.Errorf("*** WATCHDOG KILLING SYSTEM PROCESS: Blocked in monitor %s", s.name)
			}
		}
	}
}

// answers waits in two halves. A device that was frozen, or a host that slept, uses
// up only one of them, and so is not taken for a service that hangs.
func answers(service system.Monitored, timeout time.Duration) bool {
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
