package docker

import (
	"fmt"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// HostMemoryBytes implements runtime.MemoryBacked.
func (r *Runtime) HostMemoryBytes() int64 { return r.engine.About.MemTotal }

// boundStorage gives a container its /data, and shrinks the other mounts in memory that the device's root could fill.
func (r *Runtime) boundStorage(host *container.HostConfig, spec runtime.Spec) {
	host.Tmpfs = map[string]string{"/data": "exec," + spec.DataMountOptions()}
	about := r.engine.About
	if about.CgroupVersion == "1" {
		// On cgroup v1, the engine's own mount here is a writable tmpfs of half the host's memory.
		host.Tmpfs["/sys/fs/cgroup"] = "ro,size=4k"
	}
	if r.engine.Podman {
		// Podman adds these to a read-only root. Each could hold half the host's memory, and would keep its files through a wipe.
		for _, dir := range []string{"/run", "/tmp", "/var/tmp"} {
			host.Tmpfs[dir] = "ro,size=4k"
		}
	}
	if r.engine.Rootless() || r.engine.Podman {
		return
	}
	// The engine's own /dev holds 64 MiB. With another /dev, the engine mounts no terminals, and only a volume can bring them back.
	host.Tmpfs["/dev"] = fmt.Sprintf("dev,mode=755,size=%d,nr_inodes=256", bootenv.DevBytes)
	host.Mounts = append(host.Mounts, mount.Mount{Type: mount.TypeVolume, Target: "/dev/pts", VolumeOptions: &mount.VolumeOptions{
		NoCopy: true,
		Labels: map[string]string{engine.LabelLab: r.lab},
		DriverConfig: &mount.Driver{
			Name: "local", Options: map[string]string{"type": "devpts", "device": "devpts", "o": "newinstance,ptmxmode=0666,mode=0620"},
		},
	}})
}
