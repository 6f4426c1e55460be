package docker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"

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
	return &container.Config{
		Image:    spec.Image,
		Hostname: spec.Device[:min(len(spec.Device), 63)],
		Env:      spec.Environment(),
		Labels: map[string]string{
			engine.LabelLab: r.lab, engine.LabelFleet: spec.Fleet, engine.LabelDevice: spec.Device, engine.LabelNonce: spec.Nonce,
		},
		// With only the network mode "none", the engine would still spend time setting up a network.
		NetworkDisabled: spec.Link.Address == "",
	}
}

func (r *Runtime) hostConfig(spec runtime.Spec) *container.HostConfig {
	host := &container.HostConfig{
		CapDrop:        []string{"ALL"},
		CapAdd:         engine.Capabilities,
		SecurityOpt:    []string{"no-new-privileges"},
		ReadonlyRootfs: true,
		IpcMode:        container.IPCModeNone,
		Tmpfs:          map[string]string{"/data": "exec,mode=755,size=2g"},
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
	return host
}

func readOnly(source, target string) mount.Mount {
	return mount.Mount{Type: mount.TypeBind, Source: source, Target: target, ReadOnly: true}
}
