package docker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/events"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/mount"
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// Start implements runtime.Runtime.
func (r *Runtime) Start(ctx context.Context, spec runtime.Spec) (runtime.Instance, error) {
	if err := r.checkLimits(spec); err != nil {
		return runtime.Instance{}, err
	}
	if err := r.slots.Acquire(ctx, 1); err != nil {
		return runtime.Instance{}, err
	}
	defer r.slots.Release(1)
	name := fmt.Sprintf("lab-%s-%s", spec.Device, strings.ToLower(rand.Text()[:8]))
	id, err := r.engine.Run(ctx, name, r.config(spec), r.hostConfig(spec))
	if err != nil {
		return runtime.Instance{}, err
	}
	instance, err := r.inspect(ctx, id)
	if err != nil {
		removeErr := r.engine.Discard(context.WithoutCancel(ctx), id)
		return runtime.Instance{}, errors.Join(r.engine.Explain(ctx, "inspecting the container", err), removeErr)
	}
	return instance, nil
}

// checkLimits refuses the limits that the engine would ignore with only a warning.
func (r *Runtime) checkLimits(spec runtime.Spec) error {
	switch about := r.engine.About; {
	case spec.MemoryBytes > 0 && !about.MemoryLimit:
		return fmt.Errorf("a memory limit is %w by this Docker engine: enable the memory cgroup, or leave the limit out", runtime.ErrUnsupported)
	case spec.CPUs > 0 && !about.CPUCfsQuota:
		return fmt.Errorf("a CPU limit is %w by this Docker engine: enable the cpu cgroup, or leave the limit out", runtime.ErrUnsupported)
	case spec.CPUs > float64(about.NCPU):
		return fmt.Errorf("a limit of %g CPUs is %w by this Docker engine, which has %d: lower it", spec.CPUs, runtime.ErrUnsupported, about.NCPU)
	}
	return nil
}

func (r *Runtime) config(spec runtime.Spec) *container.Config {
	config := &container.Config{
		Image:    spec.Image,
		Hostname: spec.Device[:min(len(spec.Device), 63)],
		Env:      spec.Environment(),
		Labels: map[string]string{
			engine.LabelLab: r.lab, engine.LabelFleet: spec.Fleet, engine.LabelDevice: spec.Device, engine.LabelNonce: spec.Nonce,
		},
		// With only the network mode "none", the engine would still spend time setting up a network.
		NetworkDisabled: spec.Link.Address == "",
	}
	if spec.Link.OrphanTimeout > 0 {
		config.Labels[engine.LabelOneShot] = "true"
	}
	return config
}

// hostConfig does not ask for no-new-privileges, with which Docker's snap can start no program. Init sets that bit itself.
func (r *Runtime) hostConfig(spec runtime.Spec) *container.HostConfig {
	host := &container.HostConfig{
		CapDrop:        []string{"ALL"},
		CapAdd:         engine.Capabilities,
		ReadonlyRootfs: true,
		IpcMode:        container.IPCModeNone,
		AutoRemove:     spec.Link.OrphanTimeout > 0,
		NetworkMode:    container.NetworkMode(r.network),
		LogConfig:      container.LogConfig{Type: "json-file", Config: engine.LogOptions},
		Resources:      container.Resources{NanoCPUs: int64(spec.CPUs * 1e9), Memory: spec.MemoryBytes, MemorySwap: spec.MemoryBytes},
	}
	if spec.Link.Address == "" {
		host.NetworkMode = "none"
		host.Mounts = append(host.Mounts, readOnly(spec.Link.SocketDir, bootenv.LinkDir))
	}
	// Mounting one /system lets devices share its pages. Some storage drivers would give each container its own copy in memory.
	if root := r.root(spec.Image); root != "" {
		host.Mounts = append(host.Mounts, readOnly(filepath.Join(root, "system"), "/system"))
	}
	r.boundStorage(host, spec)
	return host
}

func readOnly(source, target string) mount.Mount {
	return mount.Mount{Type: mount.TypeBind, Source: source, Target: target, ReadOnly: true}
}

func (r *Runtime) labFilter() filters.KeyValuePair {
	return filters.Arg("label", engine.LabelLab+"="+r.lab)
}

// inspect describes a container. It reports another lab's container as not found.
func (r *Runtime) inspect(ctx context.Context, id string) (runtime.Instance, error) {
	callCtx, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	found, err := r.engine.ContainerInspect(callCtx, id)
	if err != nil {
		return runtime.Instance{}, err
	}
	labels := found.Config.Labels
	if labels[engine.LabelLab] != r.lab {
		return runtime.Instance{}, fmt.Errorf("this lab's container %s: %w", id, errdefs.ErrNotFound)
	}
	instance := runtime.Instance{
		ID: found.ID, Device: labels[engine.LabelDevice], Fleet: labels[engine.LabelFleet], Nonce: labels[engine.LabelNonce],
		Node: r.engine.About.Name, PID: found.State.Pid, Running: found.State.Running,
	}
	if instance.Running {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.running[instance.ID] = instance
	}
	return instance, nil
}

// cachedInstances returns an entry for each container: the cached one if the container still runs,
// and otherwise the zero value. It drops all other entries from the cache.
func (r *Runtime) cachedInstances(containers []container.Summary) []runtime.Instance {
	r.mu.Lock()
	defer r.mu.Unlock()
	instances, still := make([]runtime.Instance, len(containers)), map[string]runtime.Instance{}
	for i, c := range containers {
		if known, ok := r.running[c.ID]; ok && c.State == container.StateRunning {
			instances[i], still[c.ID] = known, known
		}
	}
	r.running = still
	return instances
}

func (r *Runtime) uncache(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.running, id)
}

// List implements runtime.Runtime.
func (r *Runtime) List(ctx context.Context) ([]runtime.Instance, error) {
	callCtx, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	containers, err := r.engine.ListContainers(callCtx, filters.NewArgs(r.labFilter()))
	if err != nil {
		return nil, r.engine.Explain(ctx, "listing containers", err)
	}
	// Only an inspection has the pid.
	instances := r.cachedInstances(containers)
	var group errgroup.Group
	group.SetLimit(r.engine.Concurrency())
	for i, c := range containers {
		if instances[i].Running {
			continue
		}
		group.Go(func() (err error) {
			instances[i], err = r.inspect(callCtx, c.ID)
			if engine.IsGone(err) {
				return nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, r.engine.Explain(ctx, "listing containers", err)
	}
	return slices.DeleteFunc(instances, func(i runtime.Instance) bool { return i.ID == "" }), nil
}

// callOnContainer makes a call about a container, after checking that the container is this lab's.
func (r *Runtime) callOnContainer(ctx context.Context, doing, id string, do func(context.Context) error) error {
	callCtx, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	_, err := r.inspect(callCtx, id)
	if err == nil {
		err = do(callCtx)
	}
	return r.engine.Explain(ctx, doing+" the container", err)
}

// Remove implements runtime.Runtime.
func (r *Runtime) Remove(ctx context.Context, id string) error {
	if err := r.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.slots.Release(1)
	if _, err := r.inspect(ctx, id); engine.IsGone(err) {
		// Whoever removed the container may have left its /dev/pts volume. If this fails, only an empty volume stays.
		_, _ = r.engine.VolumesPrune(ctx, filters.NewArgs(r.labFilter()))
		return nil
	} else if err != nil {
		return r.engine.Explain(ctx, "removing the container", err)
	}
	defer r.uncache(id)
	return r.engine.Discard(ctx, id)
}

// Console implements runtime.Runtime.
func (r *Runtime) Console(ctx context.Context, id string) (text string, err error) {
	err = r.callOnContainer(ctx, "reading the output of", id, func(callCtx context.Context) error {
		stream, err := r.engine.ContainerLogs(callCtx, id, engine.Tail)
		if err == nil {
			text, err = engine.ReadOutput(stream)
		}
		return err
	})
	return text, err
}

// Kill implements runtime.Signaller.
func (r *Runtime) Kill(ctx context.Context, id string) error {
	return r.callOnContainer(ctx, "killing", id, func(callCtx context.Context) error {
		if err := r.engine.ContainerKill(callCtx, id, "KILL"); !errdefs.IsConflict(err) { // a conflict means that it had already ended
			return err
		}
		return nil
	})
}

// Freeze implements runtime.Signaller.
func (r *Runtime) Freeze(ctx context.Context, id string, frozen bool) error {
	return r.callOnContainer(ctx, "freezing or thawing", id, func(callCtx context.Context) error {
		found, err := r.engine.ContainerInspect(callCtx, id)
		switch {
		case err != nil || found.State.Paused == frozen:
			return err
		case frozen:
			return r.engine.ContainerPause(callCtx, id)
		}
		return r.engine.ContainerUnpause(callCtx, id)
	})
}

// Watch implements runtime.Watcher.
func (r *Runtime) Watch(ctx context.Context, ended func(id string)) error {
	deaths, failed := r.engine.Events(ctx, events.ListOptions{
		Filters: filters.NewArgs(r.labFilter(), filters.Arg("type", "container"), filters.Arg("event", "die")),
	})
	for {
		select {
		case death := <-deaths:
			r.uncache(death.Actor.ID)
			ended(death.Actor.ID)
		case err := <-failed:
			return r.engine.Explain(ctx, "watching the engine", err)
		}
	}
}
