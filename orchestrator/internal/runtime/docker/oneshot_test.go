package docker_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

func TestAnOrphanEndsAndIsRemoved(t *testing.T) {
	t.Parallel()
	listed := runtimetest.RunOrphans(t, open, "")
	runtimetest.Eventually(t, "the engine had removed the container", func() bool { return len(listed()) == 0 })
}
