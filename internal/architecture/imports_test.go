// Package architecture holds the rules on who may import what.
package architecture

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

const module = "github.com/zygotelab/zygotelab/"

// list maps each package that matches to a field of `go list`, as a device is built.
func list(t *testing.T, pattern, field string) map[string][]string {
	t.Helper()
	return listWith(t, pattern, `{{join .`+field+` " "}}`)
}

// listWith maps each package that matches to the words that a template of `go list` prints.
func listWith(t *testing.T, pattern, template string) map[string][]string {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, "go"), "list", "-f", "{{.ImportPath}} "+template, pattern)
	cmd.Dir, cmd.Env = testenv.ModuleRoot(t), append(os.Environ(), "GOOS=linux", "CGO_ENABLED=0")
	out, err := cmd.Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %s: %v", pattern, err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(strings.ReplaceAll(line, module, "./"))
		packages[fields[0]] = fields[1:]
	}
	return packages
}

func within(pkg string, trees ...string) bool {
	return slices.ContainsFunc(trees, func(tree string) bool { return pkg == tree || strings.HasPrefix(pkg, tree+"/") })
}

func TestForbiddenDependencies(t *testing.T) {
	heavy := []string{"crypto", "regexp", "archive", "encoding/xml", "os/exec"}
	for _, rule := range []struct {
		from      string
		forbidden []string
		why       string
	}{
		{"./agent/...", []string{"./orchestrator", "github.com/docker", "github.com/spf13/viper", "github.com/prometheus"},
			"devices know the controller only through the link"},
		{"./agent/cmd/app_process", append([]string{"./agent/internal/systemserver", "net", "encoding/json", "os/signal", "log"}, heavy...),
			"every cold launch starts this binary, and apps reach the system only through Binder"},
		{"./agent/cmd/init", append([]string{"net/http"}, heavy...), "it is in every device's memory"},
		{"./orchestrator/client", []string{"./orchestrator/internal/fleet", "github.com/docker", "github.com/prometheus"},
			"users' programs import it"},
		{controller + "fleet/...", []string{"github.com/docker", controller + "runtime/engine"}, "fleets work on any runtime"},
		{controller + "runtime", []string{"github.com/docker", controller + "runtime/engine"}, "the contract is for any runtime"},
	} {
		for pkg, deps := range list(t, rule.from, "Deps") {
			if i := slices.IndexFunc(deps, func(dep string) bool { return within(dep, rule.forbidden...) }); i >= 0 {
				t.Errorf("%s depends on %s, but %s", pkg, deps[i], rule.why)
			}
		}
	}
}

func TestOnePackageTalksToDocker(t *testing.T) {
	var users []string
	for pkg, imports := range list(t, "./...", "Imports") {
		if slices.Contains(imports, "github.com/docker/docker/client") {
			users = append(users, pkg)
		}
	}
	if len(users) != 1 {
		t.Errorf("the Docker client is imported by %q, and should be by one package", users)
	}
}

func TestOnlyDevicelinkHoldsALinkSession(t *testing.T) {
	root := testenv.ModuleRoot(t)
	for pkg, files := range list(t, "./orchestrator/...", "GoFiles") {
		if within(pkg, controller+"devicelink") || isTestHelper(pkg) {
			continue
		}
		for _, file := range files {
			source, err := os.ReadFile(filepath.Join(root, pkg, file))
			if err != nil {
				t.Fatal(err)
			}
			if sessionType.Match(source) {
				t.Errorf("%s/%s uses a link session: call the device through devicelink", pkg, file)
			}
		}
	}
}

var sessionType = regexp.MustCompile(`\blink\.(New)?Session\b`)
