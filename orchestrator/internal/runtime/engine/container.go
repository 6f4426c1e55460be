package engine

import (
	"context"
	"errors"
	"io"
	"runtime"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/pkg/stdcopy"
)

// The labels of everything that a lab makes on an engine.
const (
	LabelLab    = "org.zygotelab.lab"
	LabelFleet  = "org.zygotelab.fleet"
	LabelDevice = "org.zygotelab.device"
	LabelNonce  = "org.zygotelab.nonce"
	// LabelOneShot marks a container that no later controller will look for. Any lab removes such a container if it was never started.
	LabelOneShot = "org.zygotelab.one-shot"
)

// Capabilities are the only Linux capabilities that a device's init keeps.
var Capabilities = []string{"CAP_CHOWN", "CAP_DAC_OVERRIDE", "CAP_KILL", "CAP_SETGID", "CAP_SETUID"}

// LogOptions bound the console that an engine's json-file driver keeps.
var LogOptions = map[string]string{"max-size": "256k", "max-file": "2"}

// Concurrency is how many containers to start or remove at a time. More only makes
// each slower, until the engine's own deadlines pass.
func (e *Engine) Concurrency() int {
	cores := e.About.NCPU
	if cores == 0 {
		cores = runtime.NumCPU()
	}
	return min(max(2*cores, 4), 16)
}

// Run creates and starts a container. After a failure, or the end of ctx, it has been removed.
func (e *Engine) Run(ctx context.Context, name string, config *container.Config, host *container.HostConfig) (string, error) {
	// The calls are not cancelled with ctx: an abandoned call would go on in the engine, and could finish after the removal.
	callCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), CallTimeout)
	defer cancel()
	created, err := e.ContainerCreate(callCtx, config, host, nil, nil, name)
	if err != nil {
		return "", e.Explain(ctx, "creating the container", err)
	}
	err = ctx.Err()
	if err == nil {
		err = e.ContainerStart(callCtx, created.ID, container.StartOptions{})
	}
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return "", errors.Join(e.Explain(ctx, "starting the container", err), e.Discard(context.WithoutCancel(ctx), created.ID))
	}
	return created.ID, nil
}

// Discard removes a container, running or not, and returns once it has gone.
func (e *Engine) Discard(ctx context.Context, id string) error {
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	err := e.ContainerRemove(callCtx, id, container.RemoveOptions{Force: true, RemoveVolumes: true})
	if errdefs.IsConflict(err) { // another caller is already removing the container
		removed, failed := e.ContainerWait(callCtx, id, container.WaitConditionRemoved)
		select {
		case <-removed:
			err = nil
		case err = <-failed:
		}
	}
	if IsGone(err) {
		return nil
	}
	return e.Explain(ctx, "removing the container", err)
}

// IsGone reports whether a call failed because its container no longer exists.
// For a container that is removed during the call, Podman gives an internal error, which only its text identifies.
func IsGone(err error) bool {
	return errdefs.IsNotFound(err) ||
		err != nil && (strings.Contains(err.Error(), "no such container") || strings.Contains(err.Error(), "has already been removed"))
}

// ListContainers returns the containers, running or not, that match the filters.
func (e *Engine) ListContainers(ctx context.Context, matching filters.Args) ([]container.Summary, error) {
	// Podman fails a whole listing if one of its containers is removed meanwhile.
	const attempts = 20
	for attempt := 1; ; attempt++ {
		containers, err := e.ContainerList(ctx, container.ListOptions{All: true, Filters: matching})
		if !IsGone(err) || attempt == attempts {
			return containers, err
		}
	}
}

// Tail asks for the end of a container's or a task's output.
var Tail = container.LogsOptions{ShowStdout: true, ShowStderr: true, Tail: "40"}

// ReadOutput returns the text of a stream of logs, and closes it.
func ReadOutput(stream io.ReadCloser) (string, error) {
	defer stream.Close()
	var text strings.Builder
	_, err := stdcopy.StdCopy(&text, &text, stream)
	return text.String(), err
}
