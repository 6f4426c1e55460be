//go:build linux

// Package frugal fits the Go runtime, which is made for a few large processes, to
// thousands of small ones that are mostly asleep.
package frugal

import (
	"syscall"
	"time"
)

// timerSlack is how late a sleep may end.
const timerSlack = 500 * time.Microsecond

// SlackenTimers acts on this process and on all that it goes on to start. Whenever a
// Go process is awake its monitor thread wakes every 20 µs, which took a tenth of
// the processor time of a cold launch.
func SlackenTimers() {
	// It fails only in a program that uses cgo, which then keeps the default.
	_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_PRCTL, syscall.PR_SET_TIMERSLACK, uintptr(timerSlack), 0)
}
