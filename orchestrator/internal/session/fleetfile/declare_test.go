package fleetfile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

// writeFleets writes a fleet file, whose first fleet is on line 3, beside some apps. It returns the file's path.
func writeFleets(t *testing.T, fleets ...string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{
		"lab.yaml": "version: 1\nfleets:\n  - {" + strings.Join(fleets, "}\n  - {") + "}\n",
		"app.xml":  `<manifest package="com.example.app"/>`,
		"bare.xml": `<manifest/>`,
		"bad.yaml": "version: 1\nbehaviors: []\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "lab.yaml")
}

func mustRead(t *testing.T, fleets ...string) *Declaration {
	t.Helper()
	declaration, err := ReadFile(writeFleets(t, fleets...))
	if err != nil {
		t.Fatal(err)
	}
	return declaration
}

func TestMistakesInAFileNameTheLine(t *testing.T) {
	for fleet, want := range map[string]string{
		"name: b":                                 "count",
		"name: a, count: 1":                       `"a" is declared twice`,
		"name: b, count: -1":                      "fleets[1].count",
		"name: b, count: 1, pol: 2":               `did you mean "pool"`,
		"name: b, count: 1, boot_deadline: 30":    "boot_deadline",
		"name: b, count: 1, timeouts: {paws: 1s}": `did you mean "pause"`,
		"name: b, count: 1, limits: {cpus: NaN}":  "limits.cpus: expected a number",
		"name: b, count: 1, storage: lots":        "storage: expected a size",
		"name: b, count: 1, labels: {tier:low}":   `"tier:low" has no value`,
		"name: b, count: 1, apps: [absent.apk]":   "absent.apk: no such file",
		"name: b, count: 1, apps: [.]":            "not a regular file",
		"name: b, count: 1, apps: [bare.xml]":     "package",
		"name: b, count: 1, adb_replies: [{}]":    "match",
		"name: b, count: 1, apps: [app.xml, {file: bare.xml, package: com.example.app}]": "both com.example.app",
		"name: b, count: 1, apps: [{file: app.xml, profile: bad.yaml}]":                  "bad.yaml: line 2",
	} {
		_, err := ReadFile(writeFleets(t, "name: a, count: 1", fleet))
		if got := fmt.Sprint(err); !strings.Contains(got, "lab.yaml: line 4: ") || !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want line 4 and %q", fleet, got, want)
		}
	}
}

func TestADeclarationSumsItsFleets(t *testing.T) {
	d := mustRead(t, "name: a, count: 2, apps: [app.xml]", "name: b, count: 3, pool: 0")
	if !slices.Equal(d.Names(), []string{"a", "b"}) || d.Devices() != 5 || d.Fleets[0].Spec.Pool != nil || *d.Fleets[1].Spec.Pool != 0 {
		t.Errorf("got %+v", d.Fleets)
	}
}

// The fleets have no devices, so nothing boots.
func TestApply(t *testing.T) {
	lab, ctx := controllertest.Start(t, 0).Client, controllertest.Context(t)
	const good = "name: a, count: 0, apps: [app.xml]"
	stored := func() int {
		apps, err := lab.Apps(ctx)
		if err != nil {
			t.Fatal(err)
		}
		return len(apps)
	}

	for fleet, want := range map[string]string{
		"name: B!, count: 0":                           "fleets[1].name: ",
		"name: b, count: 0, labels: {'a b': c}":        "fleets[1].labels",
		"name: b, count: 0, properties: {'a b': c}":    "fleets[1].properties",
		"name: b, count: 0, limits: {cpus: -1}":        "fleets[1].limits.cpus: ",
		"name: b, count: 0, limits: {memory: 1KiB}":    "fleets[1].limits.memory: ",
		"name: b, count: 0, constraints: [nonsense]":   "fleets[1].constraints",
		"name: b, count: 0, adb_replies: [{match: (}]": "fleets[1].adb_replies[0].match: ",
	} {
		_, err := mustRead(t, good, fleet).Apply(ctx, lab, false)
		if api.CodeOf(err) != api.CodeInvalid || !strings.Contains(err.Error(), "lab.yaml: line 4: "+want) {
			t.Errorf("%s: got %v, want %q", fleet, err, want)
		}
	}
	if plan, err := mustRead(t, good).Apply(ctx, lab, true); err != nil || plan.Fleets[0].Action != api.ActionCreate || stored() != 0 {
		t.Errorf("after refusals and a dry run: %+v, %v, and %d stored apps", plan, err, stored())
	}

	d := mustRead(t, good)
	for _, want := range []string{string(api.ActionCreate), string(api.ActionNone)} {
		if plan, err := d.Apply(ctx, lab, false); err != nil || string(plan.Fleets[0].Action) != want || stored() != 1 {
			t.Errorf("want %s: got %+v, %v, and %d stored apps", want, plan, err, stored())
		}
	}
}
