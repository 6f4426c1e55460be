//go:build !linux

package selector

import "github.com/zygotelab/zygotelab/orchestrator/internal/runtime"

func openLocal(string) (runtime.Runtime, error) {
	return nil, runtime.Unavailable("the local runtime needs Linux: use the docker runtime")
}
