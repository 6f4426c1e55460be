//go:build linux

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func TestRun(t *testing.T) {
	for _, runtime := range harness.Runtimes {
		t.Run(runtime, func(t *testing.T) {
			t.Parallel()
			w := harness.NewWorld(t, runtime)
			apk := w.APK(t, "notes", harness.ManifestOf("org.example.notes"), "")
			result := harness.Decode[api.LoadResult](t, w.Lab(t, "run", "-n", "4", "--app", apk, "org.example.notes", "--mode", "cold", "--count", "40", "-o", "json"))
			if result.Runtime != runtime || result.Devices != 4 || result.LoadCounts != (api.LoadCounts{Offered: 40, Completed: 40}) || result.Fork.Count != 40 {
				t.Errorf("got %+v", result.LoadSummary)
			}
			w.Lab(t, "run", "-n", "2", "--", "sh", "-c", "adb devices; exit 42").Want(t, 42, "dev-1\tdevice\ndev-2\tdevice")
		})
	}
}

func TestRunPrintsAWaterfallAndJudgesThresholds(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	w.Lab(t, "run", "-n", "1", "--count", "5").Want(t, 0, `^fork +\d`, `^bind_application +\d.*[▏▎▍▌▋▊▉█]`, "not a phone's timings")
	w.Lab(t, "run", "-n", "1", "--count", "5", "--threshold", "p99<1us", "--threshold", "failed=0").Want(t, 99, "missed p99<1us$")
}

// leftovers lists the processes and containers that mention a directory, and what is in it.
func leftovers(t *testing.T, w harness.World, dir string) (found []string) {
	found, _ = filepath.Glob(dir + "/*")
	for _, file := range []string{"cmdline", "mountinfo"} {
		paths, _ := filepath.Glob("/proc/[0-9]*/" + file)
		for _, path := range paths {
			if text, _ := os.ReadFile(path); strings.Contains(string(text), dir+"/") {
				found = append(found, path)
			}
		}
	}
	if strings.Contains(strings.Join(w.Env, " "), "LAB_RUNTIME=docker") {
		for line := range strings.Lines(w.Exec(t, "docker", "ps", "--all", "--no-trunc", "--format", "{{.ID}} {{.Mounts}}").OK(t)) {
			if strings.Contains(line, dir+"/") {
				found = append(found, line)
			}
		}
	}
	return found
}

func TestRunLeavesNothingHoweverItEnds(t *testing.T) {
	for _, runtime := range harness.Runtimes {
		for _, c := range []struct {
			after  string
			signal syscall.Signal
		}{{"Booting", syscall.SIGINT}, {"Launching", syscall.SIGINT}, {"Booting", syscall.SIGKILL}, {"Launching", syscall.SIGKILL}} {
			t.Run(fmt.Sprint(runtime, " ", c.after, " ", c.signal), func(t *testing.T) {
				t.Parallel()
				temp := t.TempDir()
				w := harness.NewWorld(t, runtime)
				cmd := w.With("TMPDIR="+temp).Command(t.Context(), harness.Program, "run", "-n", "3", "--duration", "10m", "--rate", "5", "-o", "json")
				var stdout strings.Builder
				cmd.Stdout = &stdout
				progress, err := cmd.StderrPipe()
				harness.Check(t, err)
				harness.Check(t, cmd.Start())
				for lines := bufio.NewScanner(progress); lines.Scan() && !strings.HasPrefix(lines.Text(), c.after); {
				}
				if len(leftovers(t, w, temp)) == 0 {
					t.Error("the running lab cannot be seen")
				}
				harness.Check(t, cmd.Process.Signal(c.signal))
				harness.ReadAll(t, progress)
				if cmd.Wait() == nil {
					t.Error("it reported success")
				}
				if c.signal == syscall.SIGKILL {
					harness.Eventually(t, "the reaper has removed the lab", func() bool { return len(leftovers(t, w, temp)) == 0 })
					return
				}
				if left := leftovers(t, w, temp); len(left) > 0 {
					t.Errorf("left behind: %q", left)
				}
				var result api.LoadResult
				if stdout.Len() > 0 && (json.Unmarshal([]byte(stdout.String()), &result) != nil || result.State != api.LoadCanceled) {
					t.Errorf("it reported %s", &stdout)
				}
			})
		}
	}
}

func TestBadInput(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	apk := w.APK(t, "notes", harness.ManifestOf("org.example.notes"), "")
	huge := w.Write(t, "huge.apk", "PK")
	harness.Check(t, os.Truncate(filepath.Join(w.Dir, huge), api.MaxUploadBytes+1))
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Check(t, err)
	defer taken.Close()
	refused := func(w harness.World, status int, words string, args ...string) {
		t.Helper()
		o := w.Lab(t, args...)
		o.Want(t, status, "^lab: .*"+words)
		if o.Stdout != "" || strings.Count(o.Stderr, "lab: ") != 1 {
			t.Errorf("want one message and no output, from %s", o)
		}
	}
	refused(w, 2, "a fleet has 1 to", "run", "-n", "0")
	refused(w, 2, "text.apk", "run", "--app", w.Write(t, "text.apk", "hello"))
	refused(w, 2, "cut", "up", "--app", w.Write(t, "half.apk", w.Read(t, apk)[:600]))
	refused(w, 2, "the limit is 512 MiB", "up", "--app", huge)
	refused(w, 2, "p99<fast", "run", "--threshold", "p99<fast")
	refused(w, 2, `did you mean "launch"`, "lanuch")
	refused(w, 2, `lab.yaml: line 4: .*cuont.*did you mean "count"`, "up", "-f", w.Write(t, "lab.yaml", "version: 1\nfleets:\n  - name: a\n    cuont: 2\n"))
	refused(w, 1, "is in use: set LAB_LISTEN", "up", "--listen", taken.Addr().String())
	refused(w, 1, "set LAB_ADB_LISTEN", "up", "--adb-listen", taken.Addr().String())
	refused(w.With("DOCKER_HOST=unix://"+w.Dir+"/none.sock"), 1, "Docker", "run", "--runtime", "docker")
	refused(w, 1, "lab up", "ls")

	w.Up(t, "-n", "1")
	refused(w, 2, `no device "dev-9"`, "launch", harness.Sample, "-d", "dev-9")
	refused(w, 2, "org.example.absent", "launch", "org.example.absent", "-d", "dev-1")
	refused(w, 2, "not installed", "load", "org.example.absent")
	refused(w, 2, "CLEAR_ALL", "launch", harness.Sample, "-d", "dev-1", "--flags", "CLEAR_ALL")
	refused(w, 1, "another controller runs", "serve")
}
