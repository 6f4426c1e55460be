//go:build linux

package e2e

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

// The tests named TestReleased… hold the two compatibility promises: what a program
// relied on in a release still works, and what users stored with a release still opens.
// Each release has a directory under testdata/released, which is never edited.

var recordRelease = flag.String("record", "", "write testdata/released/`NAME` from this tree, for a new release")

// releaseDirs returns the absolute directory of each release.
func releaseDirs(t *testing.T) []string {
	t.Helper()
	root, err := filepath.Abs("testdata/released")
	harness.Check(t, err)
	if *recordRelease != "" {
		dir := filepath.Join(root, *recordRelease)
		harness.Check(t, os.MkdirAll(dir, 0o755))
		return []string{dir}
	}
	dirs, err := filepath.Glob(root + "/*")
	if err != nil || len(dirs) == 0 {
		t.Fatalf("no release in %s: %v", root, err)
	}
	return dirs
}

// surface is a set of facts that programs may rely on, one line each.
type surface map[string]bool

func (s surface) add(format string, args ...any) { s[fmt.Sprintf(format, args...)] = true }

// corrected lists the released facts that are no longer true of the product. Correcting a wrong statement breaks no promise.
var corrected = []string{
	`orchestrator/api.TimingNote = "These are not a phone's timings: the devices run no DEX and draw nothing."`,
}

// keepsReleased fails for each line of a release's list that today's surface lacks.
func (s surface) keepsReleased(t *testing.T, list string) {
	t.Helper()
	for _, dir := range releaseDirs(t) {
		path := filepath.Join(dir, list)
		if *recordRelease != "" {
			harness.Check(t, os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(s)), "\n")+"\n"), 0o644))
		}
		released, err := os.ReadFile(path)
		harness.Check(t, err)
		for line := range strings.SplitSeq(strings.TrimSpace(string(released)), "\n") {
			if !s[line] && !slices.Contains(corrected, line) {
				t.Errorf("release %s had this, and programs may rely on it: %s", filepath.Base(dir), line)
			}
		}
	}
}

func TestReleasedCommandsAndFlags(t *testing.T) {
	t.Parallel()
	var (
		commandLine = regexp.MustCompile(`^  ([a-z][a-z-]*) +[A-Z]`)
		flagLine    = regexp.MustCompile(`^ +(?:(-\w), )?(--[a-z-]+)( \S)?`)
		variable    = regexp.MustCompile(`\bLAB_[A-Z_]+`)
	)
	w, found := harness.World{Dir: t.TempDir()}, surface{}
	for queue := []string{"lab"}; len(queue) > 0; queue = queue[1:] {
		command := queue[0]
		found.add("%s", command)
		_, help, _ := strings.Cut(w.Lab(t, append(strings.Fields(command)[1:], "--help")...).OK(t), "Usage:")
		for line := range strings.Lines(help) {
			if match := commandLine.FindStringSubmatch(line); match != nil && match[1] != "lab" {
				queue = append(queue, command+" "+match[1])
			}
			match := flagLine.FindStringSubmatch(line)
			if match == nil {
				continue
			}
			value := ""
			if match[3] != "" {
				value = " VALUE"
			}
			found.add("%s %s%s", command, match[2], value)
			if match[1] != "" {
				found.add("%s %s is %s", command, match[1], match[2])
			}
			if name := variable.FindString(line); name != "" {
				found.add("$%s", name)
			}
		}
	}
	found.keepsReleased(t, "commands.txt")
}

func TestReleasedInterfacesOfARunningLab(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "2")
	// The commands come first, since their launches give the metrics their series.
	t.Run("JSON output", func(t *testing.T) { jsonOutput(t, r).keepsReleased(t, "output.txt") })
	t.Run("routes", func(t *testing.T) { routes(t, harness.Get(t, r.URL+"/openapi.json")).keepsReleased(t, "routes.txt") })
	t.Run("metrics", func(t *testing.T) { metrics(harness.Get(t, r.URL+"/metrics")).keepsReleased(t, "metrics.txt") })
}

// jsonOutput lists the top-level fields that commands print. The fields below are those of the API's schemas.
func jsonOutput(t *testing.T, r harness.Running) surface {
	found := surface{}
	for _, command := range []string{
		"version", "env", "ls", "up -n 2", "launch org.lab.sample -d dev-1 --mode cold", "tasks dev-1",
		"install " + r.Write(t, "AndroidManifest.xml", harness.ManifestOf("com.example.notes")), "uninstall com.example.notes",
		"load --count 20 --threshold failed=0 --out result.json", "compare result.json result.json",
		"token create job --role user", "token ls", "fault slow-link -d dev-1 --latency 1ms --duration 1h", "fault ls",
		"lease take -d dev-2", "lease ls",
	} {
		var object map[string]json.RawMessage
		output := []byte(r.Lab(t, append(strings.Fields(command), "-o", "json")...).OK(t))
		var list []json.RawMessage
		prefix := ""
		if json.Unmarshal(output, &list) == nil && len(list) > 0 {
			output, prefix = list[0], "[]"
		}
		if err := json.Unmarshal(output, &object); err != nil {
			t.Fatalf("lab %s: %v: %s", command, err, output)
		}
		delete(object, "warnings") // only a busy host has any
		for field := range object {
			found.add("lab %s: %s.%s", command, prefix, field)
		}
	}
	return found
}

// schema is the part of a JSON Schema that a client depends on.
type schema struct {
	Ref        string `json:"$ref"`
	Type       json.RawMessage
	Items      *schema
	Properties map[string]schema
	Required   []string
	Enum       []json.RawMessage
}

func (s schema) name() string {
	switch {
	case s.Ref != "":
		return filepath.Base(s.Ref)
	case s.Items != nil:
		return "[]" + s.Items.name()
	}
	return strings.Trim(string(s.Type), `"`)
}

func routes(t *testing.T, openAPI string) surface {
	type body struct {
		Content map[string]struct{ Schema schema }
	}
	var document struct {
		Paths map[string]map[string]struct {
			Parameters  []struct{ Name, In string }
			RequestBody body
			Responses   map[string]body
		}
		Components struct{ Schemas map[string]schema }
	}
	harness.Check(t, json.Unmarshal([]byte(openAPI), &document))
	found := surface{}
	for path, methods := range document.Paths {
		for method, operation := range methods {
			route := strings.ToUpper(method) + " " + path
			found.add("%s", route)
			for _, parameter := range operation.Parameters {
				found.add("%s takes %s %s", route, parameter.In, parameter.Name)
			}
			for mediaType, content := range operation.RequestBody.Content {
				// A field that becomes required breaks the clients that leave it out.
				name := content.Schema.name()
				found.add("%s takes %s %s, requiring %v", route, mediaType, name, document.Components.Schemas[name].Required)
			}
			for status, response := range operation.Responses {
				found.add("%s answers %s", route, status)
				for mediaType, content := range response.Content {
					found.add("%s answers %s %s %s", route, status, mediaType, content.Schema.name())
				}
			}
		}
	}
	for name, object := range document.Components.Schemas {
		for field, value := range object.Properties {
			found.add("%s.%s %s", name, field, value.name())
			for _, choice := range value.Enum {
				found.add("%s.%s may be %s", name, field, choice)
			}
		}
	}
	return found
}

// metrics lists the type, the labels and the bucket bounds of each of the lab's own metrics.
func metrics(scrape string) surface {
	found, label := surface{}, regexp.MustCompile(`(\w+)="([^"]*)"`)
	for line := range strings.Lines(scrape) {
		if declaration, ok := strings.CutPrefix(strings.TrimSpace(line), "# TYPE lab_"); ok {
			found.add("lab_%s", declaration)
		}
		name, labels, _ := strings.Cut(line, "{")
		if !strings.HasPrefix(name, "lab_") {
			continue
		}
		for _, match := range label.FindAllStringSubmatch(labels, -1) {
			if match[1] == "le" {
				found.add("%s{%s}", name, match[0])
			} else {
				found.add("%s{%s}", name, match[1])
			}
		}
	}
	return found
}
