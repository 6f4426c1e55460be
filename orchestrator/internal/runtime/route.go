package runtime

import "github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"

// RouteFrom is the way back to this process from an engine that shares no files with it.
func RouteFrom(e *engine.Engine) (Route, error) {
	if e.Desktop() {
		return Route{TLS: true, Listen: "127.0.0.1", Advertise: "host.docker.internal"}, nil
	}
	address, err := e.OwnAddress()
	return Route{TLS: true, Listen: address, Advertise: address}, err
}
