package fleet

import (
	"errors"
	goruntime "runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

func TestBackOff(t *testing.T) {
	r := newFakeRuntime()
	r.startErr = errors.New("no room")
	b := openLab(t, r, t.TempDir())
	b.up(one)
	for i, least := range []time.Duration{firstBackoff / 2, firstBackoff, 2 * firstBackoff} {
		failed := b.await(func(e api.Event) bool { return e.Device != nil && e.Device.FailedBoots == i+1 })
		next := b.await(func(e api.Event) bool { return e.Device != nil && e.Device.Replacements == i+1 })
		if delay := next.Time.Sub(failed.Time); delay < least || failed.Device.Reason != "no room" {
			t.Errorf("failure %d (%s) was followed by a delay of %v, and needs %v", i+1, failed.Device.Reason, delay, least)
		}
	}
}

func TestMissedDeadlineKeepsTheConsole(t *testing.T) {
	b := openLab(t, newFakeRuntime(), t.TempDir())
	b.up(api.FleetSpec{Name: "dev", Count: 1, BootDeadline: 1})
	if d := b.awaitState("dev-1", api.StateFailed); d.Console != "its last words" || !strings.Contains(d.Reason, "deadline of 1ms") {
		t.Errorf("the device is %+v", d)
	}
}

func TestAdoption(t *testing.T) {
	r, dir := newFakeRuntime(), t.TempDir()
	b := openLab(t, r, dir)
	b.up(api.FleetSpec{Name: "dev", Count: 2})
	kept, died := <-r.started, <-r.started
	b.close()
	for _, stray := range []runtime.Instance{
		{ID: died.Nonce, Device: died.Device, Nonce: died.Nonce},
		{ID: "of a removed fleet", Device: "old-1", Nonce: "a-b-c", Running: true},
		{ID: "of an earlier fleet of that name", Device: died.Device, Nonce: "a-b-c", Running: true},
	} {
		r.instances[stray.ID] = stray
	}

	b = openLab(t, r, dir)
	_, err := b.join(helloOf(kept), nil)
	check(t, err)
	b.boot(r, 1)
	b.eventually("the strays are gone", func() bool {
		instances, _ := r.List(b.ctx)
		return len(instances) == 2 && !slices.ContainsFunc(instances, func(i runtime.Instance) bool { return !i.Running })
	})
	if len(r.started) > 0 {
		t.Errorf("%s was started again", (<-r.started).Device)
	}
}

// BenchmarkFleet measures the manager with devices that cost nothing else. The bytes include
// the test's own end of each link.
func BenchmarkFleet(b *testing.B) {
	inUse := func() float64 {
		var stats goruntime.MemStats
		goruntime.GC()
		goruntime.ReadMemStats(&stats)
		return float64(stats.HeapInuse + stats.StackInuse)
	}
	for _, devices := range []int{100, 1000} {
		b.Run(strconv.Itoa(devices), func(b *testing.B) {
			r := newFakeRuntime()
			lab := openLab(b, r, b.TempDir())
			base, began := inUse(), time.Now()
			lab.up(api.FleetSpec{Name: "dev", Count: devices})
			lab.boot(r, devices)
			boot, bytes := time.Since(began), inUse()-base
			for b.Loop() {
				lab.scrape()
			}
			b.ReportMetric(float64(boot.Microseconds())/float64(devices), "boot-µs/device")
			b.ReportMetric(bytes/1024/float64(devices), "KiB/device")
		})
	}
}
