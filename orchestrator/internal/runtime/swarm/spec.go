package swarm

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/docker/docker/api/types/swarm"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
)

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
			Privileges:      &swarm.Privileges{NoNewPrivileges: true},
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
	if strings.HasPrefix(spec.Image, "sha256:") { // an image id, unlike a tag, names an image for one architecture
		task.Placement.Platforms = []swarm.Platform{{OS: "linux", Architecture: r.engine.Arch()}}
	}
	text, _ := json.Marshal(task) // the client encodes it the same way
	task.ContainerSpec.Labels[labelSpec] = shortDigest(string(text))
	return task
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
