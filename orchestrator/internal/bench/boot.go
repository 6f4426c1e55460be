//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/docker/docker/api/types/container"
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

func (b *bench) boot(ctx context.Context) error {
	err := b.withLab(ctx, "local", func(l *lab) error {
		var boot, bare sample
		for range b.scaledCount(50) {
			if _, err := l.resize(ctx, 1); err != nil {
				return err
			}
			if err := errors.Join(bare.add(b.bareSpawn()), boot.add(l.resize(ctx, 2))); err != nil {
				return err
			}
		}
		b.table.ratio("One `local` device, until ready, median", ms(boot.median()), ms(bare.median()), "bare spawn", atMost(12))
		return nil
	})
	if err != nil {
		return err
	}
	count := b.scaledCount(100)
	var devices time.Duration
	if err := b.withLab(ctx, "docker", func(l *lab) (err error) {
		devices, err = l.resize(ctx, 1+count)
		return err
	}); err != nil {
		return err
	}
	idle, err := b.idleContainers(ctx, count)
	if err == nil {
		b.table.ratio(fmt.Sprintf("%d Docker devices, until all are ready", count), seconds(devices), seconds(idle), "idle containers on the bridge", atMost(0.55))
	}
	return err
}

func seconds(d time.Duration) amount { return amount{d.Seconds(), "s"} }

// idleContainers times starting containers with the engine's defaults, as many at once as the lab starts.
func (b *bench) idleContainers(ctx context.Context, count int) (took time.Duration, err error) {
	e, err := engine.Connect(ctx)
	if err != nil {
		return 0, err
	}
	defer e.Close()
	image, err := images.Find(ctx, "", e.Arch(), nil)
	if err != nil {
		return 0, err
	}
	ids := make([]string, count)
	defer func() {
		err = errors.Join(err, inParallel(e.Concurrency(), count, func(i int) error {
			if ids[i] == "" {
				return nil
			}
			return e.Discard(context.WithoutCancel(ctx), ids[i])
		}))
	}()
	return timed(func() error {
		return inParallel(e.Concurrency(), count, func(i int) (err error) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			ids[i], err = e.Run(ctx, "", &container.Config{Image: image.Tag, Entrypoint: []string{"/idle"}},
				&container.HostConfig{Binds: []string{b.path("idle") + ":/idle:ro"}})
			return err
		})
	})
}

func inParallel(workers, count int, work func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(workers)
	for i := range count {
		group.Go(func() error { return work(i) })
	}
	return group.Wait()
}
