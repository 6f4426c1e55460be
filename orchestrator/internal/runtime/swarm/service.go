package swarm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/images/oci"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

// Declare implements runtime.Scheduler.
func (r *Runtime) Declare(ctx context.Context, spec runtime.Spec, count int) ([]string, error) {
	if spec.Link.Address == "" {
		return nil, fmt.Errorf("a link by Unix socket is %w by the swarm runtime: set LAB_LINK_LISTEN", runtime.ErrUnsupported)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// The call is not cancelled with ctx: an abandoned call could create the service after a Withdraw has looked for it.
	call, cancel := context.WithTimeout(context.WithoutCancel(ctx), managerTimeout)
	defer cancel()
	if err := r.declare(call, spec, count); errdefs.IsInvalidArgument(err) {
		return nil, fmt.Errorf("the fleet %s is %w by Swarm: %s", spec.Fleet, runtime.ErrUnsupported, reason(err))
	} else if err != nil {
		return nil, r.explain(ctx, "declaring the service of the fleet "+spec.Fleet, err)
	}
	var names []string
	settling, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	err := r.await(settling, func(v *view) (bool, error) {
		names = v.devices(spec.Fleet)
		return len(names) == count, nil
	})
	if err != nil && ctx.Err() == nil && settling.Err() != nil {
		err = fmt.Errorf("the fleet %s still has %d slots on Swarm, not %d: see `docker service ps %s`",
			spec.Fleet, len(names), count, r.serviceName(spec.Fleet))
	}
	return names, err
}

// reason returns a manager's error without gRPC's prefix.
func reason(err error) string {
	if _, said, ok := strings.Cut(err.Error(), " desc = "); ok {
		return said
	}
	return err.Error()
}

func (r *Runtime) declare(ctx context.Context, spec runtime.Spec, count int) error {
	secret, err := r.ensureSecret(ctx, spec)
	if err != nil {
		return err
	}
	wanted := r.serviceSpec(spec.Fleet, r.taskSpec(spec, secret), count)
	for {
		// Swarm also updates services. If its update comes first, ours fails with this text, which has no error type.
		err = r.ensureService(ctx, wanted)
		if err == nil || !strings.Contains(err.Error(), "out of sequence") {
			break
		}
	}
	if err == nil {
		r.mu.Lock()
		r.digests[spec.Fleet] = digestOf(wanted.TaskTemplate)
		r.mu.Unlock()
	}
	// This removes old secrets. Swarm refuses to remove one that is in use, and Withdraw tries again.
	_ = r.removeSecrets(ctx, spec.Fleet)
	return err
}

func (r *Runtime) ensureSecret(ctx context.Context, spec runtime.Spec) (swarm.SecretReference, error) {
	// A Swarm secret cannot be changed, so its name includes a digest of its content.
	name := r.serviceName(spec.Fleet) + "-" + shortDigest(spec.Secret)
	found, _, err := r.engine.SecretInspectWithRaw(ctx, name)
	if !errdefs.IsNotFound(err) {
		return swarm.SecretReference{SecretID: found.ID, SecretName: name}, err
	}
	created, err := r.engine.SecretCreate(ctx, swarm.SecretSpec{
		Annotations: swarm.Annotations{Name: name, Labels: r.labels(spec.Fleet)}, Data: []byte(spec.Secret),
	})
	return swarm.SecretReference{SecretID: created.ID, SecretName: name}, err
}

func (r *Runtime) ensureService(ctx context.Context, wanted swarm.ServiceSpec) error {
	credentials := oci.Credentials(wanted.TaskTemplate.ContainerSpec.Image)
	found, _, err := r.engine.ServiceInspectWithRaw(ctx, wanted.Name, swarm.ServiceInspectOptions{})
	if errdefs.IsNotFound(err) {
		_, err = r.engine.ServiceCreate(ctx, wanted, swarm.ServiceCreateOptions{EncodedRegistryAuth: credentials})
		return err
	} else if err != nil {
		return err
	}
	if digestOf(found.Spec.TaskTemplate) == digestOf(wanted.TaskTemplate) {
		// The template is sent back unchanged, so that scaling restarts no task.
		wanted.TaskTemplate, credentials = found.Spec.TaskTemplate, ""
	}
	_, err = r.engine.ServiceUpdate(ctx, found.ID, found.Version, wanted, swarm.ServiceUpdateOptions{EncodedRegistryAuth: credentials})
	return err
}

func (r *Runtime) removeSecrets(ctx context.Context, fleet string) error {
	secrets, err := r.engine.SecretList(ctx, swarm.SecretListOptions{Filters: r.labFilter(fleet)})
	for _, secret := range secrets {
		if failure := r.engine.SecretRemove(ctx, secret.ID); !errdefs.IsNotFound(failure) {
			err = errors.Join(err, failure)
		}
	}
	return err
}

// Withdraw implements runtime.Scheduler. It waits for the nodes that are up to stop the devices.
func (r *Runtime) Withdraw(ctx context.Context, fleet string) error {
	call, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	err := r.engine.ServiceRemove(call, r.serviceName(fleet))
	if err == nil || errdefs.IsNotFound(err) {
		err = r.removeSecrets(call, fleet)
	}
	if err != nil {
		return r.explain(ctx, "removing the service of the fleet "+fleet, err)
	}
	r.mu.Lock()
	delete(r.digests, fleet)
	r.mu.Unlock()
	return r.await(call, func(v *view) (bool, error) {
		return !slices.ContainsFunc(v.tasks, func(t task) bool { return t.fleet == fleet && t.alive() }), nil
	})
}
