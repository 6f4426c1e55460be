package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/docker/docker/api/types/container"
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/images"
)

// TimeIdleContainers is the yardstick for booting devices: how long the engine takes to
// start count containers that only sleep, on its default bridge and as many at a time as devices.
// It has removed them when it returns.
func (e *Engine) TimeIdleContainers(ctx context.Context, count int) (time.Duration, error) {
	built, err := images.Find(ctx, "", e.Arch(), nil)
	if err != nil {
		return 0, err
	}
	image, err := e.Load(ctx, built, nil)
	if err != nil {
		return 0, err
	}
	var started []string
	var mu sync.Mutex
	starts, starting := errgroup.WithContext(ctx)
	starts.SetLimit(e.Concurrency())
	began := time.Now()
	for range count {
		starts.Go(func() error {
			// They end and remove themselves, should this process be killed.
			id, err := e.Run(starting, "", &container.Config{
				Image: image, Entrypoint: []string{"/system/bin/sleep", "900"}, Labels: map[string]string{LabelLab: "baseline"},
			}, &container.HostConfig{AutoRemove: true})
			if err == nil {
				mu.Lock()
				defer mu.Unlock()
				started = append(started, id)
			}
			return err
		})
	}
	err = starts.Wait()
	took := time.Since(began)
	var removals errgroup.Group
	removals.SetLimit(e.Concurrency())
	for _, id := range started {
		removals.Go(func() error { return e.Discard(context.WithoutCancel(ctx), id) })
	}
	return took, errors.Join(err, removals.Wait())
}
