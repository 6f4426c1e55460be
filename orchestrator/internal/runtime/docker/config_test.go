package docker

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// The contract suite checks that a device has no_new_privs all the same.
func TestAContainerAsksForNoOptionThatTheSnapRefuses(t *testing.T) {
	r := &Runtime{engine: &engine.Engine{}}
	if options := r.hostConfig(runtime.Spec{}).SecurityOpt; len(options) > 0 {
		t.Errorf("got the security options %q", options)
	}
}

func TestMountsSuitPodman(t *testing.T) {
	r := &Runtime{engine: &engine.Engine{Podman: true}}
	mounts := r.hostConfig(runtime.Spec{}).Tmpfs
	for _, dir := range []string{"/run", "/tmp", "/var/tmp"} {
		if !strings.HasPrefix(mounts[dir], "ro,") {
			t.Errorf("%s is mounted with %q", dir, mounts[dir])
		}
	}
	if data := mounts["/data"]; !strings.Contains(data, "size=") || strings.Contains(data, "nr_inodes") {
		t.Errorf("/data is mounted with %q", data)
	}
}
