//go:build linux

package activitythread

import (
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"weak"
)

// heapWatch tells when the heap has passed three quarters of the app's limit.
type heapWatch struct {
	threshold uint64
	// uncollected lives until the first collection. A heap that has had none is
	// too small to be worth measuring, which stops the world.
	uncollected weak.Pointer[[32]byte]
}

func newHeapWatch() heapWatch { return heapWatch{uncollected: weak.Make(new([32]byte))} }

func (h *heapWatch) setLimit(size string) { h.threshold = parseSize(size) / 4 * 3 }

func (h *heapWatch) nearLimit() bool {
	if h.threshold == 0 || h.uncollected.Value() != nil || heapInUse() <= h.threshold {
		return false
	}
	runtime.GC() // garbage does not count
	return heapInUse() > h.threshold
}

// shrink returns free memory to the kernel.
func (*heapWatch) shrink() { debug.FreeOSMemory() }

func heapInUse() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// parseSize reads a size such as "192m", and gives 0 for anything else.
func parseSize(text string) uint64 {
	digits := strings.TrimRight(text, "kKmMgG")
	n, err := strconv.ParseUint(digits, 10, 32)
	if err != nil {
		return 0
	}
	if unit := text[len(digits):]; unit != "" {
		n <<= 10 * (strings.Index("kmg", strings.ToLower(unit[:1])) + 1)
	}
	return n
}
