package docker

import (
	"context"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// removeUnstarted removes the one-shot containers, of any lab, whose controller was killed between creating and starting them.
// Such a container never ends, so the engine would keep it. A living controller starts its container within engine.CallTimeout.
func (r *Runtime) removeUnstarted(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	unstarted := filters.NewArgs(filters.Arg("label", engine.LabelOneShot), filters.Arg("status", container.StateCreated))
	found, _ := r.engine.ListContainers(ctx, unstarted) // the next lab tries again
	for _, c := range found {
		if time.Since(time.Unix(c.Created, 0)) > engine.CallTimeout {
			_ = r.engine.Discard(ctx, c.ID)
		}
	}
}
