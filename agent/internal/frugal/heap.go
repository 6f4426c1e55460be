//go:build linux

package frugal

import (
	"math"
	"runtime"
	"runtime/debug"
	"time"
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

func afterCollection(run func()) {
	runtime.AddCleanup(new([32]byte), func(struct{}) { go run() }, struct{}{})
}

func tend() {
	debug.SetMemoryLimit(math.MaxInt64)
	debug.SetGCPercent(busyPercent)
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	for busy := true; busy; {
		before := stats.TotalAlloc
		time.Sleep(idlePeriod)
		runtime.ReadMemStats(&stats)
		busy = stats.TotalAlloc-before >= idleBytes
	}
	debug.SetGCPercent(-1)
	debug.FreeOSMemory()
	runtime.ReadMemStats(&stats)
	debug.SetMemoryLimit(int64(stats.Sys-stats.HeapReleased) + restingRoom)
	afterCollection(tend)
}
