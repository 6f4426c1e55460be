package swarm

import (
	"context"
	"slices"
	"time"

	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// pollInterval is the least time between listings while a caller waits for a task. Swarm sends no events about tasks.
const pollInterval = 200 * time.Millisecond

// task holds the fields of a Swarm task that this package uses.
type task struct {
	id, fleet, node, digest string
	slot                    int
	desired                 swarm.TaskState
	status                  swarm.TaskStatus
	nodeDown                bool
}

// holdsSlot is false once Swarm has given up on the task, even if it runs on behind a partition.
func (t task) holdsSlot() bool {
	return t.desired == swarm.TaskStateRunning || t.desired == swarm.TaskStateReady
}

func (t task) running() bool { return t.holdsSlot() && t.status.State == swarm.TaskStateRunning }

// alive reports whether a node that is up may have a process for the task.
func (t task) alive() bool {
	return !t.nodeDown && (t.status.State == swarm.TaskStateRunning || t.status.State == swarm.TaskStateStarting)
}

func (t task) instance() runtime.Instance {
	instance := runtime.Instance{ID: t.id, Device: deviceName(t.fleet, t.slot), Fleet: t.fleet, Nonce: t.id, Node: t.node, Running: true}
	if c := t.status.ContainerStatus; c != nil {
		instance.PID, instance.ID = c.PID, c.ContainerID
	}
	return instance
}

// view is the lab's tasks at one moment.
type view struct {
	began    time.Time
	took     time.Duration
	tasks    []task
	byDevice map[string][]task
}

// devices names a fleet's slots, in order.
func (v *view) devices(fleet string) []string {
	var slots []int
	for _, t := range v.tasks {
		if t.fleet == fleet && t.holdsSlot() {
			slots = append(slots, t.slot)
		}
	}
	slices.Sort(slots)
	var names []string
	for _, slot := range slices.Compact(slots) {
		names = append(names, deviceName(fleet, slot))
	}
	return names
}

// viewAfter returns a view that was taken after a given time. Callers share views, so a
// thousand starting devices ask the manager no more often than one device does.
func (r *Runtime) viewAfter(ctx context.Context, after time.Time) (*view, error) {
	if err := r.listing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.listing.Release(1)
	if r.latest != nil && r.latest.began.After(after) {
		return r.latest, nil
	}
	v := &view{began: time.Now(), byDevice: map[string][]task{}}
	callCtx, cancel := context.WithTimeout(ctx, managerTimeout)
	defer cancel()
	tasks, err := r.engine.TaskList(callCtx, swarm.TaskListOptions{Filters: r.labFilter("")})
	if err != nil {
		return nil, r.managerLost(ctx, err)
	}
	listed, err := r.engine.NodeList(callCtx, swarm.NodeListOptions{})
	if err != nil {
		return nil, r.managerLost(ctx, err)
	}
	nodes := map[string]swarm.Node{}
	for _, node := range listed {
		nodes[node.ID] = node
	}
	for _, t := range tasks {
		if t.Spec.ContainerSpec == nil {
			continue
		}
		node := nodes[t.NodeID]
		seen := task{
			id: t.ID, fleet: t.Spec.ContainerSpec.Labels[engine.LabelFleet], node: node.Description.Hostname, digest: digestOf(t.Spec),
			slot: t.Slot, desired: t.DesiredState, status: t.Status, nodeDown: node.Status.State != swarm.NodeStateReady,
		}
		name := deviceName(seen.fleet, seen.slot)
		v.tasks, v.byDevice[name] = append(v.tasks, seen), append(v.byDevice[name], seen)
	}
	v.took, r.latest = time.Since(v.began), v
	return v, nil
}

// await calls done with one view after another, until done returns true or an error.
func (r *Runtime) await(ctx context.Context, done func(*view) (bool, error)) error {
	return r.poll(ctx, pollInterval, 2, done)
}

// poll is await with a chosen pace: views are spaced by the interval, or by costFactor times the duration of a listing if that is longer.
func (r *Runtime) poll(ctx context.Context, interval time.Duration, costFactor int, done func(*view) (bool, error)) error {
	for after := time.Now(); ; {
		v, err := r.viewAfter(ctx, after)
		if err != nil {
			return err
		}
		if ok, err := done(v); ok || err != nil {
			return err
		}
		after = v.began
		select {
		case <-time.After(time.Until(after.Add(max(interval, time.Duration(costFactor)*v.took)))):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
