//go:build linux

// Package gotune fits the Go runtime, which is made for a few large processes, to
// thousands of small ones that are mostly asleep.
package gotune

import (
	"math"
	"runtime"
	"runtime/debug"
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

const (
	// initialGCPercent is GOGC until the first collection, which then happens at 1 MiB of heap instead of 4.
	initialGCPercent = 25
	// busyGCPercent is GOGC after a collection, for as long as the process keeps allocating.
	busyGCPercent = 100
	// A process is idle once it has allocated less than idleBytes in one idleCheckInterval.
	idleCheckInterval = time.Second
	idleBytes         = 16 << 10
	// idleHeadroom, 1.5 MiB, lets an idle heap grow by half a MiB, since the runtime collects 1 MiB short of its memory limit.
	idleHeadroom = 3 << 19
)

// TrimHeapWhenIdle keeps the heap small. When the process goes idle after a collection, its free
// memory is returned to the kernel, and the collector is turned off until the heap grows
// again. The runtime would otherwise collect every two minutes for ever.
func TrimHeapWhenIdle() {
	debug.SetGCPercent(initialGCPercent)
	afterCollection(trimOnceIdle)
}

// DisableHugePages turns transparent huge pages off for this process and its descendants.
// On a host where they are always on, the kernel would round each small heap up to 2 MiB.
func DisableHugePages() {
	_ = unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) // if this fails, the device only uses more memory
}

func afterCollection(run func()) {
	runtime.AddCleanup(new([32]byte), func(struct{}) { go run() }, struct{}{})
}

// trimOnceIdle waits for the process to go idle, frees memory, and arranges to run again after the next collection.
// Its order of calls keeps either GOGC or a memory limit in force at every moment: a collection that ends
// with neither makes the runtime expect a huge heap, and ask for 6 MiB of huge pages for that heap's metadata.
func trimOnceIdle() {
	debug.SetGCPercent(busyGCPercent)
	debug.SetMemoryLimit(math.MaxInt64)
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	for busy := true; busy; {
		before := stats.TotalAlloc
		time.Sleep(idleCheckInterval)
		runtime.ReadMemStats(&stats)
		busy = stats.TotalAlloc-before >= idleBytes
	}
	debug.FreeOSMemory()
	runtime.ReadMemStats(&stats)
	debug.SetMemoryLimit(int64(stats.Sys-stats.HeapReleased) + idleHeadroom)
	debug.SetGCPercent(-1)
	afterCollection(trimOnceIdle)
}
