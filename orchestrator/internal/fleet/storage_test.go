package fleet

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const mebibyte, gibibyte = 1 << 20, 1 << 30

// memoryHost is a runtime whose devices keep their files in the 24 GiB of one host.
type memoryHost struct{ *fakeRuntime }

func (memoryHost) HostMemoryBytes() int64 { return 24 * gibibyte }

// nextStarts returns what the next instances may hold in /data and /dev together, and the smallest /data among them.
func (r memoryHost) nextStarts(count int) (total, smallest int64) {
	smallest = 1 << 62
	for range count {
		size := (<-r.started).StorageBytes
		total, smallest = total+size+bootenv.DevBytes, min(smallest, size)
	}
	return total, smallest
}

func TestDevicesShareHalfTheHostsMemory(t *testing.T) {
	r, dir := memoryHost{newFakeRuntime()}, t.TempDir()
	var sum int64
	devices := 0
	// Each step has a new controller, which must learn from the running instances how much is taken.
	for _, step := range []struct {
		count int
		least int64
	}{{1, 2000 * mebibyte}, {2, gibibyte}, {4, 512 * mebibyte}} {
		b := openLab(t, r, dir)
		b.up(api.FleetSpec{Name: "dev", Count: step.count})
		total, smallest := r.nextStarts(step.count - devices)
		sum, devices = sum+total, step.count
		if smallest < step.least {
			t.Errorf("at %d devices, one has only %d MiB", devices, smallest/mebibyte)
		}
		b.eventually("all have started", func() bool {
			return b.Fleets()[0].States[api.StateBooting]+b.Fleets()[0].States[api.StateOffline] == devices
		})
		b.close()
	}
	b := openLab(t, r, dir)
	b.up(api.FleetSpec{Name: "dev", Count: 100})
	for range 100 - devices {
		started := <-r.started
		sum += started.StorageBytes + bootenv.DevBytes
		_, err := b.join(helloOf(started), nil)
		check(t, err)
	}
	if sum > 12*gibibyte || sum < 10*gibibyte {
		t.Errorf("100 devices may hold %d MiB, of a budget of 12 GiB", sum/mebibyte)
	}
}

func TestTheSizeOfData(t *testing.T) {
	for name, c := range map[string]struct {
		fleet api.FleetSpec
		want  int64
	}{
		"one of 100":         {api.FleetSpec{Count: 100}, 102 * mebibyte},
		"one of 1000":        {api.FleetSpec{Count: 1000}, 8 * mebibyte},
		"past the budget":    {api.FleetSpec{Count: 2000}, minShare},
		"a memory limit":     {api.FleetSpec{Count: 1, Limits: api.Resources{MemoryBytes: 128 * mebibyte}}, 96 * mebibyte},
		"more than the most": {api.FleetSpec{Count: 2, StorageBytes: 5 * gibibyte}, 5 * gibibyte},
	} {
		t.Run(name, func(t *testing.T) {
			r := memoryHost{newFakeRuntime()}
			c.fleet.Name = "dev"
			openLab(t, r, t.TempDir()).up(c.fleet)
			if _, got := r.nextStarts(1); got != c.want {
				t.Errorf("got %d MiB, want %d", got/mebibyte, c.want/mebibyte)
			}
		})
	}
}

func TestStorageThatDoesNotFitIsRefused(t *testing.T) {
	refused := func(b *testLab, fleet api.FleetSpec, words string) {
		t.Helper()
		_, err := b.Apply(b.ctx, api.ApplyRequest{Fleets: []api.FleetSpec{fleet}})
		if api.CodeOf(err) == "" || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
	b := openLab(t, memoryHost{newFakeRuntime()}, t.TempDir())
	b.up(api.FleetSpec{Name: "big", Count: 2, StorageBytes: 5 * gibibyte})
	refused(b, api.FleetSpec{Name: "big", Count: 3, StorageBytes: 5 * gibibyte}, "may use 12288 MiB")
	refused(b, api.FleetSpec{Name: "other", Count: 1, StorageBytes: 3 * gibibyte}, "does not fit")
	refused(b, api.FleetSpec{Name: "other", Count: 1, StorageBytes: gibibyte, Limits: api.Resources{MemoryBytes: gibibyte}}, "leaves 768 MiB")
	if plan := b.up(api.FleetSpec{Name: "big", Count: 3, StorageBytes: 3 * gibibyte}); len(plan.Fleets[0].Replace) != 2 {
		t.Errorf("a new size replaces %q", plan.Fleets[0].Replace)
	}
	refused(openLab(t, newFakeRuntime(), t.TempDir()), api.FleetSpec{Name: "dev", Count: 1, StorageBytes: gibibyte}, "cannot limit")
}

func TestAnInstanceOfTheReleaseCountsInFull(t *testing.T) {
	if got := storageOf("a1b2c3-f82fb20c-123456"); got != runtime.MaxStorageBytes {
		t.Errorf("got %d", got)
	}
}
