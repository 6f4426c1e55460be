//go:build linux

package main

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func (b *bench) overload(ctx context.Context) error {
	return b.withLab(ctx, b.runtime, func(l *lab) error {
		if _, err := l.resize(ctx, throughputDevices); err != nil {
			return err
		}
		closedLoop := api.LoadStage{Duration: api.Milliseconds(b.scaledDuration(8 * time.Second)), Concurrency: throughputDevices}
		before, err := requireNoFailures(l.coldLoad(ctx, closedLoop))
		if err != nil {
			return err
		}
		flood, slowest, err := b.flood(ctx, l, 10*before.PerSecond)
		if err != nil {
			return err
		}
		after, err := requireNoFailures(l.coldLoad(ctx, closedLoop))
		if err != nil {
			return err
		}
		lost, err := l.lostDevices(ctx)
		if err != nil {
			return err
		}
		unexplained := flood.Dropped
		for _, drop := range flood.Drops {
			unexplained -= drop.Count
		}
		rate := func(r api.LoadResult) amount { return amount{r.PerSecond, "/s"} }
		b.table.ratio("Overload at ten times the rate: completed", rate(flood), rate(before), "before", target{})
		b.table.value("Overload: dropped with a reason", number(flood.Dropped-unexplained), target{})
		b.table.value("Overload: failed, or dropped with no reason", number(flood.Failed+unexplained), atMost(0))
		b.table.value("Overload: slowest `/healthz` or `/metrics`", ms(slowest), target{})
		b.table.value("Overload: devices lost", number(lost), atMost(0))
		b.table.ratio("Overload: rate afterwards", rate(after), rate(before), "before", atLeast(0.8))
		return nil
	})
}

// flood offers launches at a rate, and meanwhile finds the controller's slowest answer.
func (b *bench) flood(ctx context.Context, l *lab, rate float64) (result api.LoadResult, slowest time.Duration, err error) {
	flooding, ended := context.WithCancel(ctx)
	var answers sample
	var asking errgroup.Group
	asking.Go(func() error {
		for {
			if err := errors.Join(answers.add(l.get(ctx, "/healthz")), answers.add(l.get(ctx, "/metrics"))); err != nil {
				return err
			}
			if pause(flooding, 200*time.Millisecond) != nil {
				return nil
			}
		}
	})
	result, err = l.coldLoad(ctx, api.LoadStage{Duration: api.Milliseconds(b.scaledDuration(20 * time.Second)), Rate: rate})
	ended()
	err = errors.Join(err, asking.Wait())
	return result, answers.quantile(1), err
}

func (l *lab) lostDevices(ctx context.Context) (lost int64, err error) {
	devices, err := l.Devices(ctx, api.Selection{})
	for _, d := range devices {
		if d.State != api.StateReady || d.Replacements > 0 {
			lost++
		}
	}
	return lost, err
}
