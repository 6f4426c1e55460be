// Package swarm runs each fleet as a Docker Swarm service. Slot N is the device FLEET-N.
package swarm

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/api/types/versions"

	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/images/oci"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// managerTimeout bounds a call to the manager, which answers from memory.
const managerTimeout = 30 * time.Second

// Runtime is one lab's services on a Swarm.
type Runtime struct {
	engine *engine.Engine
	lab    string
	// looking admits one listing of tasks at a time, and guards latest.
	looking runtime.Gate
	latest  *view

	mu sync.Mutex
	// digests has the labelSpec that each fleet was last declared with.
	digests map[string]string
}

// Open takes over a connection to a manager.
func Open(e *engine.Engine, lab string) (*Runtime, error) {
	err := e.CheckManager()
	// Older engines would ignore the capabilities to drop.
	if err == nil && versions.LessThan(e.ClientVersion(), "1.41") {
		err = engine.Unavailable("the Swarm manager at %s is version %s: upgrade it to 20.10 or later", e, e.About.ServerVersion)
	}
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return &Runtime{engine: e, lab: lab, looking: make(runtime.Gate, 1), digests: map[string]string{}}, nil
}

// Name implements runtime.Runtime.
func (*Runtime) Name() string { return "swarm" }

// Close implements runtime.Runtime.
func (r *Runtime) Close() error { return r.engine.Close() }

// Route implements runtime.Runtime. On the manager's host it is the address that the nodes already use.
func (r *Runtime) Route(context.Context) (runtime.Route, error) {
	manager := net.ParseIP(r.engine.About.Swarm.NodeAddr)
	own, _ := net.InterfaceAddrs() // RouteFrom reports having none
	if manager.IsGlobalUnicast() && slices.ContainsFunc(own, func(address net.Addr) bool {
		network, ok := address.(*net.IPNet)
		return ok && network.IP.Equal(manager)
	}) {
		return runtime.Route{TLS: true, Listen: manager.String(), Advertise: manager.String()}, nil
	}
	return runtime.RouteFrom(r.engine)
}

// Prepare implements runtime.Runtime. It returns a digest or an id, as with a tag
// every start of a task would ask a registry first.
func (r *Runtime) Prepare(ctx context.Context, image string, progress func(string)) (string, error) {
	if engine.IsReference(image) {
		return r.pin(ctx, image)
	}
	built, err := images.Find(ctx, image, r.engine.Arch(), progress)
	if err != nil {
		return "", err
	}
	return r.engine.Load(ctx, built, progress)
}

func (r *Runtime) pin(ctx context.Context, reference string) (string, error) {
	if oci.IsPinned(reference) {
		return reference, nil
	}
	call, cancel := context.WithTimeout(ctx, managerTimeout)
	defer cancel()
	held, notHeld := r.engine.ImageInspect(call, reference)
	if notHeld == nil && len(held.RepoDigests) == 0 { // it came by `docker load`
		return held.ID, nil
	}
	published, err := r.engine.DistributionInspect(call, reference, oci.Credentials(reference))
	switch {
	case err == nil:
		return reference + "@" + published.Descriptor.Digest.String(), nil
	case notHeld == nil:
		return held.RepoDigests[0], nil
	case !errdefs.IsNotFound(notHeld):
		return "", r.explain(ctx, "looking for the image "+reference, notHeld)
	}
	return "", fmt.Errorf("%w: the Swarm manager finds %s neither in its registry (%w) nor on itself: upload it with `lab image push`", images.ErrNotFound, reference, err)
}

// ours selects the lab's objects, or those of one fleet.
func (r *Runtime) ours(fleet string) filters.Args {
	args := filters.NewArgs(filters.Arg("label", engine.LabelLab+"="+r.lab))
	if fleet != "" {
		args.Add("label", engine.LabelFleet+"="+fleet)
	}
	return args
}

// explain is the engine's Explain, for an engine that may answer and yet manage nothing.
func (r *Runtime) explain(ctx context.Context, doing string, err error) error {
	if errdefs.IsUnavailable(err) {
		return r.managerLost(ctx, err)
	}
	return r.engine.Explain(ctx, doing, err)
}

func (r *Runtime) managerLost(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return engine.Unavailable("the Swarm manager at %s is not reachable (%w): check it with `docker node ls`", r.engine, err)
}

// Declared implements runtime.Scheduler. It counts a fleet of which only a secret is left.
func (r *Runtime) Declared(ctx context.Context) ([]string, error) {
	call, cancel := context.WithTimeout(ctx, managerTimeout)
	defer cancel()
	// A secret is made before its service and removed after it.
	secrets, err := r.engine.SecretList(call, swarm.SecretListOptions{Filters: r.ours("")})
	if err != nil {
		return nil, r.managerLost(ctx, err)
	}
	var fleets []string
	for _, secret := range secrets {
		fleets = append(fleets, secret.Spec.Labels[engine.LabelFleet])
	}
	slices.Sort(fleets)
	return slices.Compact(fleets), nil
}
