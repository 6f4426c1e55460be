package docker_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/docker"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/engine"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

func open(t *testing.T, lab, dir string) runtime.Runtime {
	e, err := engine.Connect(t.Context())
	if err != nil {
		testenv.Missing(t, "a Docker engine: "+err.Error())
	}
	r, err := docker.Open(t.Context(), e, lab, dir)
	runtimetest.Check(t, err)
	return r
}

func TestContract(t *testing.T) {
	testenv.Root(t) // to read init's environment
	t.Parallel()
	runtimetest.Run(t, open, "")
}

// An image named as the engine knows it gets no mount of the cache, and so must boot alone.
func TestTopShowsAndroidsProcesses(t *testing.T) {
	command := testenv.Tool(t, "docker")
	t.Parallel()
	lab := runtimetest.NewLab(t, open, "")
	spec := lab.Spec
	var err error
	spec.Image, err = lab.Prepare(t.Context(), spec.Image, nil)
	runtimetest.Check(t, err)
	instance, session := lab.Boot(t, spec)
	_, err = runtimetest.ColdLaunch(t.Context(), session)
	runtimetest.Check(t, err)

	top, err := exec.Command(command, "top", instance.ID, "-o", "pid,ppid,uid,args").Output()
	runtimetest.Check(t, err)
	names, rows := map[string]string{}, [][]string{}
	for line := range strings.Lines(string(top)) {
		row := strings.Fields(line)
		names[row[0]], rows = row[3], append(rows, row)
	}
	var got []string
	for _, row := range rows {
		got = append(got, names[row[1]]+" > "+row[3]+" "+row[2])
	}
	for _, want := range []string{
		" > /system/bin/init 0", "/system/bin/init > zygote 0", "zygote > system_server 1000",
		"zygote > org.lab.launcher 10000", "zygote > org.lab.sample 10001",
	} {
		if !slices.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, top)
		}
	}
}
