// Package clock reads the kernel's monotonic clock. All processes of a device share
// that clock, so readings from different processes can be subtracted.
package clock

import (
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Go does not expose its monotonic reading, and a system call is slower than time.Now.
// So the kernel's clock is read once, at origin, and Now adds the time since then.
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

// findOrigin reads both clocks, and retries a few times if the process was interrupted between the readings.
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
