//go:build linux

package main

import (
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// resources are what must not grow in a soak. The growth factor allows for a heap's size, which varies between collections.
var resources = []struct {
	name    string
	measure func(process) int64
	amount  func(int64) amount
	growth  float64
}{
	{"memory", process.anonymousMemory, mebibytes, 1.1},
	{"descriptors", process.descriptors, number, 1.02},
	{"threads", process.threads, number, 1.1},
}

var watchedProcesses = []string{"controller", "init", "agent", "zygote", "system_server"}

// usageSnapshot holds each resource of each watched kind of process, summed over the devices.
type usageSnapshot struct {
	use     map[string][]int64
	zombies int64
}

func (b *bench) measureUsage(ctx context.Context, l *lab, devices int) (c usageSnapshot, err error) {
	// One more launch leaves every device in the same state, with the app open.
	if _, err := requireNoFailures(l.coldLoad(ctx, api.LoadStage{Count: int64(devices), Concurrency: devices})); err != nil {
		return c, err
	}
	if err := pause(ctx, b.scaledDuration(idleTime)); err != nil {
		return c, err
	}
	all, err := l.processes(ctx)
	c = usageSnapshot{use: map[string][]int64{}, zombies: sum(all, process.zombies) + process(l.pid).zombies()}
	for _, name := range watchedProcesses {
		kind := slices.DeleteFunc(slices.Clone(all), func(p process) bool { return p.stat().Comm != name })
		if name == "controller" {
			kind = []process{process(l.pid)}
		}
		for _, r := range resources {
			c.use[name] = append(c.use[name], sum(kind, r.measure))
		}
	}
	return c, err
}

func (b *bench) soak(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		devices := b.scaledCount(50)
		if _, err := l.resize(ctx, devices); err != nil {
			return err
		}
		// The first part fills what is bounded, such as the log's rings.
		var counts api.LoadCounts
		var snapshots []usageSnapshot
		for _, launches := range []int{50_000, 150_000} {
			result, err := l.RunLoad(ctx, api.LoadSpec{
				Mix:    []api.LoadTarget{{Target: sampleApp, Mode: api.Cold}, {Target: sampleApp, Mode: api.Warm}, {Target: sampleApp, Mode: api.Hot}},
				Stages: []api.LoadStage{{Count: int64(b.scaledCount(launches)), Concurrency: devices}},
			}, nil)
			if err != nil {
				return err
			}
			counts.Completed += result.Completed
			counts.Failed += result.Failed + result.Dropped + result.Mismatched
			c, err := b.measureUsage(ctx, l, devices)
			if err != nil {
				return err
			}
			snapshots = append(snapshots, c)
		}
		b.table.value("Soak on 50 devices: launches", number(counts.Completed), atLeast(float64(b.scaledCount(50_000)+b.scaledCount(150_000))))
		b.table.value("Soak: failed, dropped or in another mode", number(counts.Failed), atMost(0))
		b.table.value("Soak: zombies", number(snapshots[1].zombies), atMost(0))
		for _, name := range watchedProcesses {
			for i, r := range resources {
				early, late := snapshots[0].use[name][i], snapshots[1].use[name][i]
				b.table.ratio("Soak: "+r.name+" of "+name, r.amount(late), r.amount(early), "after a quarter", atMost(r.growth))
			}
		}
		return nil
	})
}
