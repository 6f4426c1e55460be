//go:build linux

// Package gotune fits the Go runtime, which is made for a few large processes, to
// thousands of small ones that are mostly asleep.
package gotune

import (
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// timerSlack is how late a sleep may end. Android allows its background threads 40 ms.
const timerSlack = 4 * time.Millisecond

// SwitchLess saves context switches, in this process and in all that it goes on to start.
// Whenever a Go process is awake its monitor thread wakes every 20 µs, unless timers have
// slack. And under the batch policy a process that sends a message is not preempted by
// the one that receives it.
//
// Both calls fail only in a program that uses cgo, which then keeps the defaults.
func SwitchLess() {
	_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_PRCTL, syscall.PR_SET_TIMERSLACK, uintptr(timerSlack), 0)
	var priority int32
	_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_SCHED_SETSCHEDULER, 0, unix.SCHED_BATCH, uintptr(unsafe.Pointer(&priority)))
}
