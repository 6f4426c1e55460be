//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

// worldWithFiles holds the files that a user of the release typed: a fleet file, a manifest, a profile, a scenario and a config file.
func worldWithFiles(t *testing.T, release string) harness.World {
	w := harness.NewWorld(t, "local").With("LAB_CONFIG=config.yaml")
	harness.Check(t, os.CopyFS(w.Dir, os.DirFS(release+"/files")))
	return w
}

// recordStoredFiles has this tree's lab write a home and a result.
func recordStoredFiles(t *testing.T, release string) {
	r := worldWithFiles(t, release).Up(t, "-f", "lab.yaml")
	r.Lab(t, "install", r.Write(t, "extra.xml", harness.ManifestOf("com.example.extra")), "-d", "phones-2").OK(t)
	r.Write(t, "home/job-token", harness.Decode[api.Token](t, r.Lab(t, "token", "create", "job", "--role", "user", "-o", "json")).Secret)
	r.Lab(t, "load", "--scenario", "scenario.yaml", "--out", release+"/result.json").OK(t)
	harness.Check(t, syscall.Kill(r.ControllerPID, syscall.SIGTERM))
	harness.Eventually(t, "the controller has ended", func() bool { return !harness.Alive(r.ControllerPID) })
	r.Exec(t, "tar", "-czf", release+"/home.tar.gz", "-C", "home", "state.db", "apps", "token", "job-token").OK(t)
}

func TestReleasedFilesOpenWhole(t *testing.T) {
	t.Parallel()
	for _, release := range releaseDirs(t) {
		if *recordRelease != "" {
			recordStoredFiles(t, release)
		}
		t.Run(filepath.Base(release), func(t *testing.T) {
			w := worldWithFiles(t, release)
			harness.Check(t, os.Mkdir(w.Dir+"/home", 0o700))
			w.Exec(t, "tar", "-xzf", release+"/home.tar.gz", "-C", "home").OK(t)
			adminToken := strings.TrimSpace(w.Read(t, "home/token"))

			// The fleet file describes the stored fleets, so the plan may change nothing but their image.
			plan := harness.Decode[api.Plan](t, w.Lab(t, "up", "-f", "lab.yaml", "-o", "json"))
			for _, fleet := range plan.Fleets {
				for _, change := range fleet.Changes {
					if change.Field != "image" {
						t.Errorf("fleet %s differs from its file: %+v", fleet.Name, change)
					}
				}
				if fleet.Action == api.ActionCreate {
					t.Errorf("fleet %s was lost", fleet.Name)
				}
			}
			r := w.Up(t, "-f", "lab.yaml")
			if r.Token != adminToken {
				t.Error("the admin token has changed")
			}
			job := r.With("LAB_TOKEN=" + r.Read(t, "home/job-token"))
			job.Lab(t, "ls", "-l", "tier=low").Want(t, 0, "^phones-1 .*ready", "^phones-2 .*ready")
			job.Lab(t, "shell", "phones-2", "--", "getprop ro.product.model; pm list packages").Want(t, 0, "^Pixel 3a$", "example.notes$", "example.extra$")
			job.Lab(t, "shell", "phones-1", "--", "am instrument -w com.example.notes/.Runner").Want(t, 0, "expected an error")
			job.Lab(t, "launch", "--action", "android.intent.action.VIEW", "--data", "https://example.com", "-d", "phones-1").Want(t, 0, "com.example.notes")
			job.Lab(t, "load", "--scenario", "scenario.yaml").Want(t, 0, "Morning rush")

			job.Lab(t, "compare", release+"/result.json", release+"/result.json").Want(t, 0, "total")
			wantNothingLost[api.LoadResult](t, release+"/result.json")
		})
	}
}

// wantNothingLost checks that each value of a JSON file survives being read as a T and written again.
func wantNothingLost[T any](t *testing.T, path string) {
	saved, err := os.ReadFile(path)
	harness.Check(t, err)
	var value T
	harness.Check(t, json.Unmarshal(saved, &value))
	written, err := json.Marshal(value)
	harness.Check(t, err)
	before, after := surface{}, surface{}
	before.addJSON("", saved)
	after.addJSON("", written)
	for line := range before {
		if !after[line] {
			t.Errorf("%s lost %s", path, line)
		}
	}
}

// addJSON adds a line for each scalar in a JSON value, with the scalar's path.
func (s surface) addJSON(path string, value json.RawMessage) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	var text string
	switch {
	case json.Unmarshal(value, &object) == nil:
		for key, member := range object {
			s.addJSON(path+"."+key, member)
		}
	case json.Unmarshal(value, &list) == nil:
		for i, item := range list {
			s.addJSON(fmt.Sprintf("%s[%d]", path, i), item)
		}
	case json.Unmarshal(value, &text) == nil:
		s.add("%s = %q", path, text)
	default:
		s.add("%s = %s", path, value)
	}
}
