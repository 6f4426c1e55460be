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

// ReduceContextSwitches changes two scheduling settings of this process and its descendants.
// It gives timers slack, because the monitor thread of a busy Go process otherwise wakes every 20 µs.
// It also selects SCHED_BATCH, under which a process that sends a message is not preempted by
// the process that receives it.
//
// Both calls fail only in a program that uses cgo, which then keeps the defaults.
func ReduceContextSwitches() {
	_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_PRCTL, syscall.PR_SET_TIMERSLACK, uintptr(timerSlack), 0)
	var priority int32
	_, _, _ = syscall.AllThreadsSyscall(syscall.SYS_SCHED_SETSCHEDULER, 0, unix.SCHED_BATCH, uintptr(unsafe.Pointer(&priority)))
}
