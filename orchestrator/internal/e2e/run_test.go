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
)

var runtimes = []string{"local", "docker"}

func TestRun(t *testing.T) {
	for _, runtime := range runtimes {
		t.Run(runtime, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, runtime)
			apk := w.apk(t, "notes", manifestOf("org.example.notes"), "")
			result := decode[api.LoadResult](t, w.lab(t, "run", "-n", "4", "--app", apk, "org.example.notes", "--mode", "cold", "--count", "40", "-o", "json"))
			if result.Runtime != runtime || result.Devices != 4 || result.LoadCounts != (api.LoadCounts{Offered: 40, Completed: 40}) || result.Fork.Count != 40 {
				t.Errorf("got %+v", result.LoadSummary)
			}
			w.lab(t, "run", "-n", "2", "--", "sh", "-c", "adb devices; exit 42").want(t, 42, "dev-1\tdevice\ndev-2\tdevice")
		})
	}
}

func TestRunPrintsAWaterfallAndJudgesThresholds(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "local")
	w.lab(t, "run", "-n", "1", "--count", "5").want(t, 0, `^fork +\d`, `^bind_application +\d.*[▏▎▍▌▋▊▉█]`, "not a phone's timings")
	w.lab(t, "run", "-n", "1", "--count", "5", "--threshold", "p99<1us", "--threshold", "failed=0").want(t, 99, "missed p99<1us$")
}

// leftovers lists the processes and containers that mention a directory, and what is in it.
func leftovers(t *testing.T, w world, dir string) (found []string) {
	found, _ = filepath.Glob(dir + "/*")
	for _, file := range []string{"cmdline", "mountinfo"} {
		paths, _ := filepath.Glob("/proc/[0-9]*/" + file)
		for _, path := range paths {
			if text, _ := os.ReadFile(path); strings.Contains(string(text), dir+"/") {
				found = append(found, path)
			}
		}
	}
	if strings.Contains(strings.Join(w.env, " "), "LAB_RUNTIME=docker") {
		for line := range strings.Lines(w.exec(t, "docker", "ps", "--all", "--no-trunc", "--format", "{{.ID}} {{.Mounts}}").ok(t)) {
			if strings.Contains(line, dir+"/") {
				found = append(found, line)
			}
		}
	}
	return found
}

func TestRunLeavesNothingHoweverItEnds(t *testing.T) {
	for _, runtime := range runtimes {
		for _, c := range []struct {
			after  string
			signal syscall.Signal
		}{{"Booting", syscall.SIGINT}, {"Launching", syscall.SIGINT}, {"Booting", syscall.SIGKILL}, {"Launching", syscall.SIGKILL}} {
			t.Run(fmt.Sprint(runtime, " ", c.after, " ", c.signal), func(t *testing.T) {
				t.Parallel()
				temp := t.TempDir()
				w := newWorld(t, runtime)
				cmd := w.with("TMPDIR="+temp).command(t.Context(), program, "run", "-n", "3", "--duration", "10m", "--rate", "5", "-o", "json")
				var stdout strings.Builder
				cmd.Stdout = &stdout
				progress, err := cmd.StderrPipe()
				check(t, err)
				check(t, cmd.Start())
				for lines := bufio.NewScanner(progress); lines.Scan() && !strings.HasPrefix(lines.Text(), c.after); {
				}
				if len(leftovers(t, w, temp)) == 0 {
					t.Error("the running lab cannot be seen")
				}
				check(t, cmd.Process.Signal(c.signal))
				readAll(t, progress)
				if cmd.Wait() == nil {
					t.Error("it reported success")
				}
				if c.signal == syscall.SIGKILL {
					eventually(t, "the reaper has removed the lab", func() bool { return len(leftovers(t, w, temp)) == 0 })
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
	w := newWorld(t, "local")
	apk := w.apk(t, "notes", manifestOf("org.example.notes"), "")
	huge := w.write(t, "huge.apk", "PK")
	check(t, os.Truncate(filepath.Join(w.dir, huge), api.MaxUploadBytes+1))
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer taken.Close()
	refused := func(w world, status int, words string, args ...string) {
		t.Helper()
		o := w.lab(t, args...)
		o.want(t, status, "^lab: .*"+words)
		if o.stdout != "" || strings.Count(o.stderr, "lab: ") != 1 {
			t.Errorf("want one message and no output, from %s", o)
		}
	}
	refused(w, 2, "a fleet has 1 to", "run", "-n", "0")
	refused(w, 2, "text.apk", "run", "--app", w.write(t, "text.apk", "hello"))
	refused(w, 2, "cut", "up", "--app", w.write(t, "half.apk", w.read(t, apk)[:600]))
	refused(w, 2, "the limit is 512 MiB", "up", "--app", huge)
	refused(w, 2, "p99<fast", "run", "--threshold", "p99<fast")
	refused(w, 2, `did you mean "launch"`, "lanuch")
	refused(w, 2, `lab.yaml: line 4: .*cuont.*did you mean "count"`, "up", "-f", w.write(t, "lab.yaml", "version: 1\nfleets:\n  - name: a\n    cuont: 2\n"))
	refused(w, 1, "is in use: set LAB_LISTEN", "up", "--listen", taken.Addr().String())
	refused(w, 1, "set LAB_ADB_LISTEN", "up", "--adb-listen", taken.Addr().String())
	refused(w.with("DOCKER_HOST=unix://"+w.dir+"/none.sock"), 1, "Docker", "run", "--runtime", "docker")
	refused(w, 1, "lab up", "ls")

	w.up(t, "-n", "1")
	refused(w, 2, `no device "dev-9"`, "launch", sample, "-d", "dev-9")
	refused(w, 2, "org.example.absent", "launch", "org.example.absent", "-d", "dev-1")
	refused(w, 2, "not installed", "load", "org.example.absent")
	refused(w, 2, "CLEAR_ALL", "launch", sample, "-d", "dev-1", "--flags", "CLEAR_ALL")
	refused(w, 1, "another controller runs", "serve")
}
