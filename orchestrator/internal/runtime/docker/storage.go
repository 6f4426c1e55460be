package docker

import (
	"fmt"
	"slices"
	"strings"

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
	switch {
	case r.engine.Podman:
		adaptToPodman(host)
	case !r.engine.Rootless():
		r.shrinkDev(host)
	}
}

// adaptToPodman bounds the mounts that Podman adds, and leaves out the option that Podman refuses.
func adaptToPodman(host *container.HostConfig) {
	// Podman adds these to a read-only root. Each could hold half the host's memory, and would keep its files through a wipe.
	for _, dir := range []string{"/run", "/tmp", "/var/tmp"} {
		host.Tmpfs[dir] = "ro,size=4k"
	}
	for dir, options := range host.Tmpfs {
		kept := slices.DeleteFunc(strings.Split(options, ","), func(option string) bool { return strings.HasPrefix(option, "nr_inodes=") })
		// By default, Podman would copy the directory's content into the new mount.
		host.Tmpfs[dir] = strings.Join(append(kept, "notmpcopyup"), ",")
	}
	// Podman's own /dev holds 64 MiB. Podman hands the options for /dev to the kernel as they are.
	host.Tmpfs["/dev"] = fmt.Sprintf("dev,nosuid,mode=755,size=%d", bootenv.DevBytes)
	host.Mounts = append(host.Mounts, mount.Mount{Type: "devpts", Target: "/dev/pts"})
}

func (r *Runtime) shrinkDev(host *container.HostConfig) {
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
