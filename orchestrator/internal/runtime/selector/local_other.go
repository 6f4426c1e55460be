//go:build !linux

package selector

import (
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

func openLocal(string) (runtime.Runtime, error) {
	return nil, engine.Unavailable("the local runtime needs Linux: use the docker runtime")
}
