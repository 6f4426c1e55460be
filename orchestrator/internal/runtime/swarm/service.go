package swarm

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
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
	callCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), managerTimeout)
	defer cancel()
	if err := r.declare(callCtx, spec, count); errdefs.IsInvalidArgument(err) {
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
	callCtx, cancel := context.WithTimeout(ctx, engine.CallTimeout)
	defer cancel()
	err := r.engine.ServiceRemove(callCtx, r.serviceName(fleet))
	if err == nil || errdefs.IsNotFound(err) {
		err = r.removeSecrets(callCtx, fleet)
	}
	if err != nil {
		return r.explain(ctx, "removing the service of the fleet "+fleet, err)
	}
	r.mu.Lock()
	delete(r.digests, fleet)
	r.mu.Unlock()
	return r.await(callCtx, func(v *view) (bool, error) {
		return !slices.ContainsFunc(v.tasks, func(t task) bool { return t.fleet == fleet && t.alive() }), nil
	})
}

const (
	// labelSpec is the label that holds a digest of the spec that a task was made from.
	labelSpec = "org.zygotelab.spec"
	// secretFile is in a directory that only the device's root can enter.
	secretFile = "/lab/secret"

	restartDelay = time.Second
	stopTimeout  = 2 * time.Second
)

func shortDigest(text string) string { return fmt.Sprintf("%.6x", sha256.Sum256([]byte(text))) }

var plainName = regexp.MustCompile(`^[a-z0-9]([a-z0-9_-]{0,26}[a-z0-9])?$`)

// serviceName leaves room, in Swarm's 63 characters, for a secret's suffix.
func (r *Runtime) serviceName(fleet string) string {
	if !plainName.MatchString(fleet) {
		fleet = shortDigest(fleet)
	}
	return "lab-" + r.lab + "-" + fleet
}

func (r *Runtime) labels(fleet string) map[string]string {
	return map[string]string{engine.LabelLab: r.lab, engine.LabelFleet: fleet}
}

// escapeTemplate keeps Swarm from reading text as a template.
func escapeTemplate(text string) string { return strings.ReplaceAll(text, "{{", `{{"{{"}}`) }

func deviceName(fleet string, slot int) string { return fmt.Sprintf("%s-%d", fleet, slot) }

// taskSpec is the same for every device of a fleet. Swarm fills in what differs.
func (r *Runtime) taskSpec(spec runtime.Spec, secret swarm.SecretReference) swarm.TaskSpec {
	spec.Device, spec.Nonce, spec.Secret = "", "", ""
	name := escapeTemplate(spec.Fleet) + "-{{.Task.Slot}}"
	env := []string{bootenv.Device + "=" + name, bootenv.Instance + "={{.Task.ID}}", bootenv.SecretFile + "=" + secretFile}
	for _, variable := range spec.Environment() {
		env = append(env, escapeTemplate(variable))
	}
	secret.File = &swarm.SecretReferenceFileTarget{Name: secretFile, UID: "0", GID: "0", Mode: 0o400}
	task := swarm.TaskSpec{
		ContainerSpec: &swarm.ContainerSpec{
			Image: spec.Image, Hostname: name, Env: env, Labels: r.labels(spec.Fleet),
			CapabilityDrop: []string{"ALL"}, CapabilityAdd: engine.Capabilities,
			Secrets:         []*swarm.SecretReference{&secret},
			StopGracePeriod: new(stopTimeout),
		},
		Resources: &swarm.ResourceRequirements{
			Limits:       &swarm.Limit{NanoCPUs: int64(spec.CPUs * 1e9), MemoryBytes: spec.MemoryBytes},
			Reservations: &swarm.Resources{NanoCPUs: int64(spec.ReservedCPUs * 1e9), MemoryBytes: spec.ReservedMemoryBytes},
		},
		RestartPolicy: &swarm.RestartPolicy{Condition: swarm.RestartPolicyConditionAny, Delay: new(restartDelay)},
		Placement:     &swarm.Placement{Constraints: spec.Constraints},
		LogDriver:     &swarm.Driver{Name: "json-file", Options: engine.LogOptions},
	}
	if !strings.Contains(spec.Image, "@") { // an image that is in no registry is for the manager's architecture
		task.Placement.Platforms = []swarm.Platform{{OS: "linux", Architecture: r.engine.Arch()}}
	}
	if spec.Link.OrphanTimeout > 0 { // a device that ends for want of a controller exits with 0, and must stay down
		task.RestartPolicy.Condition = swarm.RestartPolicyConditionOnFailure
	}
	task.ContainerSpec.Labels[labelSpec] = specDigest(task)
	task.ContainerSpec.Image, _, _ = strings.Cut(spec.Image, contentMark)
	return task
}

// specDigest returns a task's labelSpec. A change of the digest replaces every device of the fleet.
func specDigest(task swarm.TaskSpec) string {
	// Services do not ask for no-new-privileges, with which Docker's snap can start no program; init sets that bit itself.
	// The digest includes the option, so that an upgrade keeps the devices of a service that has it.
	hashed := *task.ContainerSpec
	hashed.Privileges = &swarm.Privileges{NoNewPrivileges: true}
	task.ContainerSpec = &hashed
	text, _ := json.Marshal(task) // the client encodes it the same way
	return shortDigest(string(text))
}

func digestOf(task swarm.TaskSpec) string {
	if task.ContainerSpec == nil {
		return ""
	}
	return task.ContainerSpec.Labels[labelSpec]
}

func (r *Runtime) serviceSpec(fleet string, task swarm.TaskSpec, count int) swarm.ServiceSpec {
	return swarm.ServiceSpec{
		Annotations:  swarm.Annotations{Name: r.serviceName(fleet), Labels: r.labels(fleet)},
		TaskTemplate: task,
		Mode:         swarm.ServiceMode{Replicated: &swarm.ReplicatedService{Replicas: new(uint64(count))}},
		// With no parallelism set, every task is replaced at once.
		UpdateConfig: &swarm.UpdateConfig{FailureAction: swarm.UpdateFailureActionContinue},
	}
}
