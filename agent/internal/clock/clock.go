// Package clock reads the kernel's monotonic clock, which every process of a
// device shares, so that one can subtract a time that another took.
package clock

import (
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Go does not expose its monotonic reading, and the system call costs more than
// Go's own read. So ask the kernel once and count on from there.
var (
	calibrate sync.Once
	origin    time.Time
	atOrigin  time.Duration
)

// Now returns CLOCK_MONOTONIC.
func Now() time.Duration {
	calibrate.Do(findOrigin)
	return atOrigin + time.Since(origin)
}

// findOrigin repeats the two readings until nothing has run between them.
func findOrigin() {
	const closeEnough = 2 * time.Microsecond
	best := time.Duration(1<<63 - 1)
	for try := 0; try < 16 && best > closeEnough; try++ {
		var ts unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // fails only for an unknown clock
		if gap := time.Since(before); gap < best {
			best, origin, atOrigin = gap, before.Add(gap/2), time.Duration(ts.Nano())
		}
	}
}
