package architecture

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const controller = "./orchestrator/internal/"

// layers runs from the top down. A package may import its own tree and the layers below
// its own, but no neighbour in its layer. A package belongs to the longest tree that holds it.
var layers = [][]string{
	{"./cmd", "./docs/examples", controller + "bench", controller + "e2e"},
	{"./orchestrator/cli", "./orchestrator/labtest", controller + "controllertest"},
	{controller + "cli"},
	{controller + "session"},
	{"./orchestrator"},
	{controller + "server", controller + "runtime/attach"},
	{controller + "web", controller + "adb"},
	{controller + "load", controller + "fleet"},
	{controller + "fault"},
	{controller + "devicelink", controller + "runtime"},
	{controller + "apps", controller + "access", controller + "audit", controller + "events", controller + "metrics", "./orchestrator/client"},
	{controller + "store", controller + "convert", controller + "linkserver", controller + "home", controller + "phone"},
	{controller + "textfmt", controller + "apijson", controller + "configpath", controller + "parallel", controller + "logfile"},
	{"./orchestrator/api"},
	{"./images"},
	{"./agent"},
}

// place returns the tree that a package belongs to, and that tree's index in layers.
func place(pkg string) (tree string, layer int) {
	for i, trees := range layers {
		for _, candidate := range trees {
			if within(pkg, candidate) && len(candidate) > len(tree) {
				tree, layer = candidate, i
			}
		}
	}
	return tree, layer
}

// isTestHelper is true of the packages that only tests may import.
func isTestHelper(pkg string) bool {
	return within(pkg, "./internal", controller+"controllertest", controller+"e2e/harness", controller+"runtime/runtimetest",
		"./agent/internal/toolbox/toolboxtest", "./agent/internal/systemserver/servicetest")
}

func TestImportsRunDownTheLayers(t *testing.T) {
	for pkg, imports := range list(t, "./...", "Imports") {
		if within(pkg, "./internal") {
			continue
		}
		tree, layer := place(pkg)
		if tree == "" || tree == "./orchestrator" && pkg != tree {
			t.Errorf("%s is in no layer: add it to layers, and to docs/architecture.md", pkg)
			continue
		}
		for _, imported := range imports {
			importedTree, importedLayer := place(imported)
			switch {
			case isTestHelper(imported) && !isTestHelper(pkg):
				t.Errorf("%s imports %s, which is for tests", pkg, imported)
			case importedTree != "" && importedTree != tree && importedLayer <= layer:
				t.Errorf("%s imports %s, which is not in a lower layer", pkg, imported)
			}
		}
	}
}

// Whatever another module can import must stay compatible for ever, so a new package belongs under internal.
func TestTheImportablePackages(t *testing.T) {
	want := []string{
		"./agent", "./agent/android", "./agent/app", "./agent/appprocess", "./agent/apps/launcher", "./agent/apps/sample",
		"./agent/link", "./agent/link/adbwire", "./agent/link/bootenv",
		"./agent/manifest", "./agent/manifest/junit", "./agent/manifest/profile", "./agent/manifest/strictyaml", "./agent/manifest/textfile",
		"./agent/toolbox/commands", "./images", "./images/oci", "./images/sandbox",
		"./orchestrator", "./orchestrator/api", "./orchestrator/cli", "./orchestrator/client", "./orchestrator/labtest",
	}
	names := listWith(t, "./...", "{{.Name}}")
	got := slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(pkg string) bool {
		return names[pkg][0] == "main" || strings.Contains(pkg, "/internal/")
	})
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
