package doctor

import (
	"fmt"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// examineEngine describes an engine, and names what devices cannot do on it.
func examineEngine(e *engine.Engine, swarm bool) []Check {
	about, product := e.About, "Docker"
	if e.Podman {
		product = "Podman"
	}
	if e.Rootless() {
		product = "rootless " + product
	}
	summary := fmt.Sprintf("%s %s at %s, %s, %d cores", product, about.ServerVersion, e, e.Arch(), about.NCPU)
	checks := append([]Check{{Name: "engine", Status: OK, Detail: summary}}, examineKernelVersion(about.KernelVersion)...)
	if swarm {
		checks = append(checks, checkFromError("swarm", fmt.Sprintf("a manager of %d nodes", about.Swarm.Nodes), e.CheckManager()))
	}
	switch {
	case !e.HasCgroups():
		checks = append(checks, Check{"limits", Warning, "on cgroup v1, a rootless engine can neither limit a device nor freeze it",
			"boot with systemd.unified_cgroup_hierarchy=1, if fleets are to have limits or the fault freeze"})
	case !about.MemoryLimit || !about.CPUCfsQuota:
		checks = append(checks, Check{"limits", Warning, "the engine cannot limit both CPU and memory",
			"enable or delegate the cpu and memory cgroups, if fleets are to have limits"})
	}
	// Podman 5.0 changed the rootless network, and 5.3 gave that network a way to reach the host.
	if e.Podman && e.Rootless() && !isBefore(about.ServerVersion, 5, 0) && isBefore(about.ServerVersion, 5, 3) {
		checks = append(checks, Check{"link", Warning, "if this Podman cannot mount the lab's home, as under SELinux, devices cannot reach the host",
			"upgrade to Podman 5.3 or later"})
	}
	return checks
}

// examineLocal checks what the local runtime needs from this host.
func examineLocal() []Check {
	return append([]Check{examineNamespaces()}, examineKernelVersion(thisKernel.field("proc/sys/kernel/osrelease", "", 0))...)
}

// examineKernelVersion returns a failed check if the kernel is too old for devices, and otherwise nothing.
func examineKernelVersion(version string) []Check {
	if !isBefore(version, 5, 3) {
		return nil
	}
	return []Check{{"linux", Failed, "devices need Linux 5.3 or later, and would run on " + version, "upgrade the kernel"}}
}

// isBefore reports whether a version is older than major.minor. It is false for text that is not a version.
func isBefore(version string, major, minor int) bool {
	var gotMajor, gotMinor int
	_, err := fmt.Sscanf(version, "%d.%d", &gotMajor, &gotMinor)
	return err == nil && (gotMajor < major || gotMajor == major && gotMinor < minor)
}
