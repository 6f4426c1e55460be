package runtimetest

import (
	"slices"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// orphanTimeout is short, but leaves a device on a busy machine time to dial in for the first time.
const orphanTimeout = time.Second

// RunOrphans checks that a device with an orphan timeout ends once its controller has gone, and that one without stays.
// The function that it returns lists what the runtime still has of the first device.
func RunOrphans(t *testing.T, open Opener, image string) (listed func() []runtime.Instance) {
	lab := NewLab(t, open, image)
	kept, keptLink := lab.Boot(t, lab.Spec)
	spec := lab.Spec
	spec.Fleet, spec.Link.OrphanTimeout = "one-shot", orphanTimeout
	orphan, orphanLink := lab.Boot(t, spec)
	listed = func() []runtime.Instance {
		instances, err := lab.List(t.Context())
		Check(t, err)
		return slices.DeleteFunc(instances, func(i runtime.Instance) bool { return i.Fleet != spec.Fleet })
	}

	Check(t, lab.listener.Close())
	Check(t, keptLink.Close())
	Check(t, orphanLink.Close())
	Eventually(t, "the orphan had ended", func() bool { return hasEnded(orphan) })
	if hasEnded(kept) {
		t.Error("the device of a kept lab ended too")
	}
	return listed
}

func hasEnded(instance runtime.Instance) bool {
	state := Status(instance.PID, "State")
	return state == "" || state[0] == 'Z'
}
