package taskcases

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

const ctsPackage = "org.lab.tasks"

// CTS returns the cases restated from Android's Compatibility Test Suite, and skips the test without them.
func CTS(t testing.TB) Suite {
	t.Helper()
	read := func(name string) []byte {
		data, err := os.ReadFile(testenv.SharedData(t, "tasks", name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	suite := Suite{Manifests: map[string][]byte{ctsPackage: read("AndroidManifest.xml")}}
	for line := range bytes.Lines(read("cases.jsonl")) {
		var recorded ctsCase
		if err := json.Unmarshal(line, &recorded); err != nil {
			t.Fatal(err)
		}
		suite.Cases = append(suite.Cases, recorded.toCase())
	}
	return suite
}

type ctsCase struct {
	Name  string
	Steps []struct {
		Start     string
		Flags     []string
		Data      string
		ForResult bool `json:"for_result"`
		Expect    [][]string
	}
}

func (recorded ctsCase) toCase() Case {
	c := Case{Name: recorded.Name, pkg: ctsPackage, hideHome: true}
	caller, shorten := "shell", strings.NewReplacer(".", "", ":STOPPED", "")
	for _, step := range recorded.Steps {
		var tasks []string
		for _, task := range step.Expect {
			tasks = append(tasks, shorten.Replace(strings.Join(task, " ")))
		}
		c.Steps = append(c.Steps, Step{
			Caller: caller, Component: android.ComponentName{Package: ctsPackage, Class: ctsPackage + step.Start},
			Flags: step.Flags, Data: step.Data, ForResult: step.ForResult, tasks: strings.Join(tasks, " | "),
		})
		caller = "top"
	}
	return c
}
