package swarm

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

const (
	// placementTimeout is how long a task may wait for a node, while the tasks that it replaces give up their reservations.
	placementTimeout = 3 * time.Second
	// consoleTimeout is short, as the output of a task on a lost node never comes.
	consoleTimeout = 5 * time.Second
	watchInterval  = time.Second
	// watchCostFactor spaces a watch's listings at this many times their duration, so that a large fleet takes a small share of a core.
	watchCostFactor = 50
)

// Start implements runtime.Runtime.
func (r *Runtime) Start(ctx context.Context, spec runtime.Spec) (runtime.Instance, error) {
	w := slotWatch{began: time.Now(), progress: "Swarm has no slot for it"}
	err := r.await(ctx, func(v *view) (bool, error) {
		r.mu.Lock()
		digest := r.digests[spec.Fleet]
		r.mu.Unlock()
		return w.observe(v.byDevice[spec.Device], digest)
	})
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%s: %w", w.progress, ctx.Err())
	}
	return w.instance, err
}

// slotWatch follows one slot until it has a running task.
type slotWatch struct {
	began    time.Time
	progress string
	instance runtime.Instance
	// oldFailures holds the tasks that had already failed at the first listing. Their cause may have been fixed since, so they are ignored.
	oldFailures map[string]bool
}

// observe looks at the slot's tasks that were made from the spec with that digest. It is done once one of them runs.
func (w *slotWatch) observe(tasks []task, digest string) (done bool, err error) {
	first := w.oldFailures == nil
	if first {
		w.oldFailures = map[string]bool{}
	}
	for _, t := range tasks {
		switch {
		case digest != "" && t.digest != digest:
		case t.running():
			w.instance = t.instance()
			return true, nil
		case t.status.State == swarm.TaskStateRejected || t.status.State == swarm.TaskStateFailed:
			w.oldFailures[t.id] = w.oldFailures[t.id] || first
			if !w.oldFailures[t.id] {
				err = t.startError()
			}
		case t.holdsSlot() && t.status.State == swarm.TaskStatePending && t.status.Err != "":
			w.progress = "Swarm finds " + t.status.Err
			if time.Since(w.began) > placementTimeout {
				err = fmt.Errorf("%s: check the fleet's constraints and reservations against `docker node ls`", w.progress)
			}
		case t.holdsSlot():
			w.progress = fmt.Sprintf("its task is still %s on the node %q", t.status.State, t.node)
		}
	}
	return false, err
}

func (t task) startError() error {
	if strings.Contains(t.status.Err, "No such image") {
		return fmt.Errorf("the node %s lacks the device image and cannot pull it (%s): "+
			"give the fleet an image from `lab image push`, or `docker load` the output of `lab image save` on every node", t.node, t.status.Err)
	}
	return fmt.Errorf("the node %s cannot start it: %s", t.node, t.status.Err)
}

// Remove implements runtime.Runtime. Swarm clears away tasks that have ended, and offers no way to end one.
func (*Runtime) Remove(context.Context, string) error { return nil }

// List implements runtime.Runtime. It leaves out the tasks that Swarm has given up on.
func (r *Runtime) List(ctx context.Context) ([]runtime.Instance, error) {
	v, err := r.viewAfter(ctx, time.Now())
	if err != nil {
		return nil, err
	}
	var instances []runtime.Instance
	for _, t := range v.tasks {
		if t.running() {
			instances = append(instances, t.instance())
		}
	}
	return instances, nil
}

// Console implements runtime.Runtime.
func (r *Runtime) Console(ctx context.Context, id string) (string, error) {
	v, err := r.viewAfter(ctx, time.Now().Add(-pollInterval))
	if err != nil {
		return "", err
	}
	for _, t := range v.tasks {
		if t.instance().ID != id {
			continue
		}
		callCtx, cancel := context.WithTimeout(ctx, consoleTimeout)
		defer cancel()
		stream, err := r.engine.TaskLogs(callCtx, t.id, engine.Tail)
		if err != nil {
			return "", fmt.Errorf("reading the task's output from the node %s: %w", t.node, err)
		}
		return engine.ReadOutput(stream)
	}
	return "", fmt.Errorf("this lab has no instance %s", id)
}

// Watch implements runtime.Watcher.
func (r *Runtime) Watch(ctx context.Context, ended func(id string)) error {
	var before map[string]bool
	return r.poll(ctx, watchInterval, watchCostFactor, func(v *view) (bool, error) {
		now := map[string]bool{}
		for _, t := range v.tasks {
			id := t.instance().ID
			now[id] = t.running()
			// This task started and ended between two listings.
			if _, known := before[id]; !known && before != nil && !t.holdsSlot() {
				ended(id)
			}
		}
		for id, ran := range before {
			if ran && !now[id] {
				ended(id)
			}
		}
		before = now
		return false, nil
	})
}
