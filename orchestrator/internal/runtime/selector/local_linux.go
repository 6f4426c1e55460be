package selector

import (
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/local"
)

func openLocal(dir string) (runtime.Runtime, error) { return asRuntime(local.Open(dir)) }
