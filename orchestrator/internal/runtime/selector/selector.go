// Package selector opens the runtime that a lab asks for.
package selector

import (
	"context"
	"fmt"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/docker"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/swarm"
)

// Options say which runtime to open, and for which lab.
type Options struct {
	// Name is "docker", "local", "swarm", or "auto" or empty for docker if an engine answers and else local.
	Name string
	// Lab tells this lab's devices from others': up to 16 lower-case letters and digits that never change.
	Lab string
	// Dir is the runtime's own directory in the lab's home.
	Dir string
	// Progress is told when auto chooses local, and may be nil.
	Progress func(string)
}

// Open connects to a runtime, and checks that it answers.
func Open(ctx context.Context, o Options) (runtime.Runtime, error) {
	switch o.Name {
	case "local":
		return openLocal(o.Dir)
	case "swarm":
		e, err := engine.Connect(ctx)
		if err != nil {
			return nil, fmt.Errorf("the Swarm manager is not reachable: %w", err)
		}
		return asRuntime(swarm.Open(e, o.Lab))
	case "docker", "auto", "":
		e, err := engine.Connect(ctx)
		if err == nil {
			return asRuntime(docker.Open(ctx, e, o.Lab, o.Dir))
		}
		if o.Name == "docker" || ctx.Err() != nil {
			return nil, err
		}
		return fallBackToLocal(o, err)
	}
	return nil, fmt.Errorf("the runtime %q is %w: choose docker, local, swarm or auto", o.Name, runtime.ErrUnsupported)
}

func fallBackToLocal(o Options, noEngine error) (runtime.Runtime, error) {
	r, err := openLocal(o.Dir)
	if err != nil {
		return nil, fmt.Errorf("%w; nor can the local runtime be used: %w", noEngine, err)
	}
	if o.Progress != nil {
		o.Progress(fmt.Sprintf("using the local runtime, because %v", noEngine))
	}
	return r, nil
}

// asRuntime converts the result of an Open function. It keeps a nil pointer from becoming a Runtime that is not nil.
func asRuntime[R runtime.Runtime](r R, err error) (runtime.Runtime, error) {
	if err != nil {
		return nil, err
	}
	return r, nil
}
