//go:build linux

package main

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// series holds the times of launches in one mode, and of the bare spawns measured between those launches.
type series struct{ total, fork, attached, bare sample }

// settleDelay lets what one measurement set off, such as the pool's refill, end before the next.
const settleDelay = 10 * time.Millisecond

func (b *bench) series(ctx context.Context, l *lab, mode api.LaunchState, source string) (s series, err error) {
	for range b.scaledCount(1000) {
		launch, err := l.launch(ctx, "dev-1", mode)
		if err != nil {
			return s, err
		}
		if launch.ForkSource != source {
			return s, fmt.Errorf("a %s launch forked from %q, not %q", mode, launch.ForkSource, source)
		}
		attached := launch.Fork
		for _, phase := range launch.Phases {
			if phase.Name == "attach" {
				attached += phase.Duration
			}
		}
		s.total, s.fork, s.attached = append(s.total, launch.Total.Duration()), append(s.fork, launch.Fork.Duration()), append(s.attached, attached.Duration())
		if mode != api.Cold {
			continue
		}
		if err := pause(ctx, settleDelay); err != nil {
			return s, err
		}
		if err := s.bare.add(b.bareSpawn()); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (b *bench) launches(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		cold, err := b.series(ctx, l, api.Cold, "pool")
		if err != nil {
			return err
		}
		bare := ms(cold.bare.median())
		b.table.ratio("Cold launch, pool filled, median", ms(cold.total.median()), bare, "bare spawn", atMost(0.5))
		b.table.ratio("Cold launch, pool filled, p99", ms(cold.total.quantile(0.99)), ms(cold.bare.quantile(0.99)), "its p99", atMost(1))
		b.table.ratio("Fork from the pool, median", ms(cold.fork.median()), bare, "bare spawn", atMost(0.2))

		roundTrip, binderCall, err := b.probe(ctx, l, "")
		if err != nil {
			return err
		}
		hot, err := b.series(ctx, l, api.Hot, "")
		if err != nil {
			return err
		}
		b.table.ratio("Hot launch, median", ms(hot.total.median()), ms(roundTrip), "socket round trip", atMost(20))
		b.table.ratio("Binder call between processes, median", ms(binderCall), ms(roundTrip), "socket round trip", atMost(1.5))

		roundTrip, binderCall, err = b.probe(ctx, l, "one-core")
		if err != nil {
			return err
		}
		b.table.ratio("The same, with both on one core", ms(binderCall), ms(roundTrip), "socket round trip", atMost(1.5))
		if _, err := l.apply(ctx, api.FleetSpec{Name: api.DefaultFleet, Count: 1, Pool: new(0)}); err != nil {
			return err
		}
		spawned, err := b.series(ctx, l, api.Cold, "spawn")
		if err != nil {
			return err
		}
		bare = ms(spawned.bare.median())
		b.table.ratio("Fork with no pool, median", ms(spawned.fork.median()), bare, "bare spawn", atMost(1.3))
		b.table.ratio("The same, until the process has attached", ms(spawned.attached.median()), bare, "bare spawn", target{})
		return nil
	})
}

// probe runs agent/internal/probe on a device.
func (b *bench) probe(ctx context.Context, l *lab, argument string) (roundTrip, binderCall time.Duration, err error) {
	const devicePath = "/data/local/tmp/probe"
	if _, err := l.adb(ctx, "push", b.path("probe"), devicePath); err != nil {
		return 0, 0, err
	}
	text, err := l.adb(ctx, "shell", devicePath, argument)
	if err == nil {
		_, err = fmt.Sscan(text, &roundTrip, &binderCall)
	}
	return roundTrip, binderCall, err
}

const throughputDevices = 16

func (b *bench) throughput(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		if _, err := l.resize(ctx, throughputDevices); err != nil {
			return err
		}
		const rounds = 3
		var launches, spawns float64
		for range rounds {
			result, err := requireNoFailures(l.coldLoad(ctx, api.LoadStage{Duration: api.Milliseconds(b.scaledDuration(8 * time.Second)), Concurrency: throughputDevices}))
			if err != nil {
				return err
			}
			rate, err := b.spawnRate(ctx, b.scaledDuration(4*time.Second))
			if err != nil {
				return err
			}
			launches, spawns = launches+result.PerSecond/rounds, spawns+rate/rounds
		}
		b.table.ratio("Sustained cold launches, 16 devices", amount{launches, "/s"}, amount{spawns, "/s"}, "bare spawns on all cores", atLeast(0.6))
		return nil
	})
}

// spawnRate keeps every core busy with bare spawns, and returns how many it made a second.
func (b *bench) spawnRate(ctx context.Context, period time.Duration) (float64, error) {
	var spawns atomic.Int64
	var workers errgroup.Group
	start := time.Now()
	for range 2 * runtime.NumCPU() {
		workers.Go(func() error {
			for time.Since(start) < period && ctx.Err() == nil {
				if _, err := b.bareSpawn(); err != nil {
					return err
				}
				spawns.Add(1)
			}
			return ctx.Err()
		})
	}
	err := workers.Wait()
	return float64(spawns.Load()) / time.Since(start).Seconds(), err
}
