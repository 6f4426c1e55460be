//go:build linux

package gotune

import (
	"os"
	"regexp"
	"runtime/metrics"
	"testing"
	"time"
)

var garbage []byte

func read(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// awaitPercent polls, as the runtime announces no change of its settings.
func awaitPercent(t *testing.T, want int, meanwhile func()) {
	t.Helper()
	timeout, tick := time.After(time.Minute), time.Tick(50*time.Millisecond)
	for int(read("/gc/gogc:percent")) != want {
		meanwhile()
		select {
		case <-timeout:
			t.Fatalf("GOGC never became %d", want)
		case <-tick:
		}
	}
}

func TestTheCollectorIsOffWhileIdleAndOnAgainWhenTheHeapGrows(t *testing.T) {
	allocate := func() {
		for range 64 {
			garbage = make([]byte, 64<<10)
		}
	}
	TrimHeapWhenIdle()
	allocate()
	awaitPercent(t, -1, func() {})
	awaitPercent(t, busyGCPercent, allocate)

	mappings, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	if regexp.MustCompile(`VmFlags:.* hg`).Match(mappings) {
		t.Error("the runtime has asked for huge pages, which the kernel fills in over the next minutes")
	}
}
