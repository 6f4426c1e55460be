// Package engine is the connection to a Docker engine, and the one package that
// imports its client.
package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/api/types/system"
	"github.com/docker/docker/client"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	// pingTimeout is how long an engine has to show that it is there.
	pingTimeout = 4 * time.Second
	// CallTimeout bounds any other call. A busy engine can take many seconds.
	CallTimeout = 2 * time.Minute
)

// Engine is a connection to a Docker engine.
type Engine struct {
	*client.Client
	// About is the engine's description of itself, as of Connect.
	About system.Info
	// Podman is set if the engine is Podman, behind its copy of Docker's API.
	Podman   bool
	endpoint endpoint
}

// Connect connects to the engine that the docker command would use, and checks that it answers.
func Connect(ctx context.Context) (*Engine, error) {
	chosen, err := findEndpoint()
	if err != nil {
		return nil, runtime.Unavailable("%w", err)
	}
	e := &Engine{endpoint: chosen}
	e.Client, err = chosen.client()
	if err != nil {
		return nil, runtime.Unavailable("cannot use the Docker engine at %s: %w", e, err)
	}
	if err := e.loadInfo(ctx); err != nil {
		_ = e.Close()
		return nil, err
	}
	return e, nil
}

func (e *Engine) loadInfo(ctx context.Context) (err error) {
	if err := e.Alive(ctx); err != nil {
		return err
	}
	callCtx, cancel := context.WithTimeout(ctx, 4*pingTimeout)
	defer cancel()
	e.About, err = e.Info(callCtx)
	if err != nil {
		return e.unreachable(ctx, err)
	}
	if e.About.OSType != "linux" {
		return runtime.Unavailable("the Docker engine at %s does not run Linux containers: switch it to them", e)
	}
	version, _ := e.ServerVersion(callCtx) // an engine that gives no version is taken for Docker
	e.Podman = slices.ContainsFunc(version.Components, func(c types.ComponentVersion) bool { return c.Name == "Podman Engine" })
	if !e.HasCgroups() { // Podman claims these abilities even then, and ignores the limits
		e.About.MemoryLimit, e.About.CPUCfsQuota = false, false
	}
	return nil
}

// Rootless reports whether the engine runs as an ordinary user.
func (e *Engine) Rootless() bool { return slices.Contains(e.About.SecurityOptions, "name=rootless") }

// HasCgroups reports whether each container gets a cgroup, without which the engine can neither limit nor freeze it.
func (e *Engine) HasCgroups() bool { return !e.Rootless() || e.About.CgroupVersion != "1" }

// Alive returns an error if the engine does not answer promptly.
func (e *Engine) Alive(ctx context.Context) error {
	callCtx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	ping, err := e.Ping(callCtx)
	if err != nil {
		return e.unreachable(ctx, err)
	}
	e.NegotiateAPIVersionPing(ping)
	return nil
}

// CheckManager returns an error unless the engine is a working Swarm manager.
func (e *Engine) CheckManager() error {
	switch node := e.About.Swarm; {
	case e.Podman:
		return runtime.Unavailable("the engine at %s is Podman, which has no Swarm: use the docker runtime", e)
	case node.LocalNodeState == swarm.LocalNodeStateInactive:
		return runtime.Unavailable("the Docker engine at %s is in no Swarm: run `docker swarm init`, or point DOCKER_HOST at a manager", e)
	case node.LocalNodeState != swarm.LocalNodeStateActive || node.Error != "":
		return runtime.Unavailable("the Swarm manager is not reachable: the node at %s is %s (%s): check it with `docker node ls`",
			e, node.LocalNodeState, node.Error)
	case !node.ControlAvailable:
		return runtime.Unavailable("the Docker engine at %s is a Swarm worker: point DOCKER_HOST at a manager", e)
	}
	return nil
}

// String is the engine's address, and the setting that chose the address.
func (e *Engine) String() string { return e.endpoint.host + e.endpoint.origin }

// Arch is the engine's processor, by Go's name.
func (e *Engine) Arch() string { return GoArch(e.About.Architecture) }

// GoArch turns the kernel's name for a processor into Go's.
func GoArch(machine string) string {
	return strings.NewReplacer("x86_64", "amd64", "aarch64", "arm64").Replace(machine)
}

// Explain turns a call's error into a message for the user. If the connection failed, the result
// matches runtime.ErrUnavailable. Otherwise it is err, prefixed with what the call was doing.
func (e *Engine) Explain(ctx context.Context, doing string, err error) error {
	var network net.Error
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil, client.IsErrConnectionFailed(err), errors.As(err, &network),
		errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return e.unreachable(ctx, err)
	}
	return fmt.Errorf("%s: %w", doing, err)
}

func (e *Engine) unreachable(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return runtime.Unavailable("the Docker engine at %s does not answer in time: restart it, or point DOCKER_HOST at another", e)
	case errors.Is(err, os.ErrPermission):
		return runtime.Unavailable("this user may not use the Docker engine at %s: join the group docker, or use rootless Docker", e)
	case strings.Contains(err.Error(), "Cannot connect to the Docker daemon"): // the Docker client does not wrap this error, so match its text
		return runtime.Unavailable("no Docker engine answers at %s: start it, or point DOCKER_HOST at one", e)
	}
	return runtime.Unavailable("the Docker engine at %s does not answer (%w): check that it runs, and DOCKER_HOST", e, err)
}
