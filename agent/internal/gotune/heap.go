//go:build linux

package gotune

import (
	"math"
	"runtime"
	"runtime/debug"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// firstPercent is GOGC until the first collection, which it brings at 1 MiB and not 4.
	firstPercent = 25
	// busyPercent is GOGC while work goes on after that.
	busyPercent = 100
	// A process is idle once it has allocated less than idleBytes in an idlePeriod.
	idlePeriod = time.Second
	idleBytes  = 16 << 10
	// restingRoom lets an idle heap grow by half a MiB: the runtime keeps 1 MiB clear of a limit.
	restingRoom = 3 << 19
)

// TendHeap keeps the heap small. When the process goes idle after a collection, it
// returns the free memory and turns the collector off until the heap grows again:
// the runtime would otherwise collect every two minutes for ever.
func TendHeap() {
	debug.SetGCPercent(firstPercent)
	afterCollection(tend)
}

// RefuseHugePages holds for this process and all that it goes on to start. On a host that
// uses them unasked, the kernel would round each small heap up to 2 MiB.
func RefuseHugePages() {
	_ = unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) // without it, a device is only larger
}

func afterCollection(run func()) {
	runtime.AddCleanup(new([32]byte), func(struct{}) { go run() }, struct{}{})
}

// tend keeps a percent or a limit in force at every moment. A collection that ends with
// neither makes the runtime expect a vast heap, and ask for 6 MiB of huge pages to map it.
func tend() {
	debug.SetGCPercent(busyPercent)
	debug.SetMemoryLimit(math.MaxInt64)
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	for busy := true; busy; {
		before := stats.TotalAlloc
		time.Sleep(idlePeriod)
		runtime.ReadMemStats(&stats)
		busy = stats.TotalAlloc-before >= idleBytes
	}
	debug.FreeOSMemory()
	runtime.ReadMemStats(&stats)
	debug.SetMemoryLimit(int64(stats.Sys-stats.HeapReleased) + restingRoom)
	debug.SetGCPercent(-1)
	afterCollection(tend)
}
