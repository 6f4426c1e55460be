package swarm

import (
	"context"
	"slices"
	"time"

	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// pollGap paces those who wait for a task. Swarm sends no events about tasks.
const pollGap = 200 * time.Millisecond

// task is what matters of one of Swarm's.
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

// alive is whether a node that is up may have a process for the task.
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

// look returns a view that was taken after a moment. Callers share views, so a
// thousand starting devices ask the manager no more often than one.
func (r *Runtime) look(ctx context.Context, after time.Time) (*view, error) {
	if err := r.looking.Enter(ctx); err != nil {
		return nil, err
	}
	defer r.looking.Leave()
	if r.latest != nil && r.latest.began.After(after) {
		return r.latest, nil
	}
	v := &view{began: time.Now(), byDevice: map[string][]task{}}
	call, cancel := context.WithTimeout(ctx, managerTimeout)
	defer cancel()
	tasks, err := r.engine.TaskList(call, swarm.TaskListOptions{Filters: r.ours("")})
	if err != nil {
		return nil, r.managerLost(ctx, err)
	}
	listed, err := r.engine.NodeList(call, swarm.NodeListOptions{})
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

// await shows done one view after another, until it is satisfied or fails.
func (r *Runtime) await(ctx context.Context, done func(*view) (bool, error)) error {
	return r.follow(ctx, pollGap, 2, done)
}

// follow waits between views for the gap, or for a multiple of what a view takes if that is longer.
func (r *Runtime) follow(ctx context.Context, gap time.Duration, multiple int, done func(*view) (bool, error)) error {
	for after := time.Now(); ; {
		v, err := r.look(ctx, after)
		if err != nil {
			return err
		}
		if ok, err := done(v); ok || err != nil {
			return err
		}
		after = v.began
		select {
		case <-time.After(time.Until(after.Add(max(gap, time.Duration(multiple)*v.took)))):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
