//go:build linux

package e2e

import (
	"bufio"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func TestAFullDeviceSaysNoSpaceLeft(t *testing.T) {
	for _, runtime := range harness.Runtimes {
		t.Run(runtime, func(t *testing.T) {
			t.Parallel()
			w := harness.NewWorld(t, runtime)
			r := w.Up(t, "-f", w.Write(t, "lab.yaml", "version: 1\nfleets:\n  - {name: dev, count: 1, limits: {memory: 64MiB}}\n"))
			large := r.Write(t, "large", "")
			harness.Check(t, os.Truncate(filepath.Join(r.Dir, large), 100<<20))
			r.ADB(t, "shell", "df /data").Want(t, 0, `^tmpfs +40960 `)
			r.ADB(t, "push", large, "/storage/emulated/0/Download/").Want(t, 1, "No space left on device")
			r.ADB(t, "shell", "cat /dev/zero >/sdcard/fill").Want(t, 1, "No space left on device")
			r.ADB(t, "shell", "df /data").Want(t, 0, ` 0 +100% /data$`)
			r.Lab(t, "launch", harness.Sample, "-d", "dev-1", "--mode", "cold").OK(t)

			// Root can write to every mount that is not read-only, so each one in memory must be small.
			for line := range strings.Lines(r.ADB(t, "shell", "cat /proc/mounts").OK(t)) {
				fields := strings.Fields(line)
				options := strings.Split(fields[3], ",")
				isSmall := slices.Contains(options, "size=4096k") && slices.Contains(options, "nr_inodes=256")
				isData := fields[1] == "/data" && slices.Contains(options, "nr_inodes=2560")
				isNull := runtime == "local" && strings.HasPrefix(fields[1], "/dev/") // the host's device nodes
				if fields[2] == "tmpfs" && options[0] == "rw" && !isSmall && !isData && !isNull {
					t.Errorf("nothing bounds %s", line)
				}
			}
		})
	}
}

// GitHub's runner ends a job by killing each process that has the job's RUNNER_TRACKING_ID.
func TestRunLeavesNothingWhenAllThatInheritedItsEnvironmentIsKilled(t *testing.T) {
	t.Parallel()
	temp := t.TempDir()
	w, marker := harness.NewWorld(t, "local"), "JOB="+temp
	// The lab also deletes the home of an earlier one, which was killed together with its reaper.
	abandoned, longAgo := filepath.Join(temp, "zygotelab-run-abandoned"), time.Now().Add(-time.Hour)
	harness.Check(t, os.Mkdir(abandoned, 0o700))
	harness.Check(t, os.Chtimes(abandoned, longAgo, longAgo))

	cmd := w.With("TMPDIR="+temp, marker).Command(t.Context(), harness.Program,
		"run", "--name", "tracked", "-n", "1", "--", "sh", "-c", "echo ready; exec sleep 600")
	output, err := cmd.StdoutPipe()
	harness.Check(t, err)
	harness.Check(t, cmd.Start())
	_, err = bufio.NewReader(output).ReadString('\n')
	harness.Check(t, err)
	if len(processesWith("LAB_DEVICE=tracked-1", "LAB_ORPHAN_TIMEOUT=30s")) == 0 {
		t.Error("the device would not end by itself, if the reaper were killed too")
	}
	for _, pid := range processesWith(marker) {
		_ = syscall.Kill(pid, syscall.SIGKILL) // the reaper may have killed the command already
	}
	if cmd.Wait() == nil {
		t.Error("it reported success")
	}
	harness.Eventually(t, "the reaper has removed both labs", func() bool { return len(leftovers(t, w, temp)) == 0 })
}

// processesWith returns the processes that were started with all these variables.
func processesWith(variables ...string) (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		environment := strings.Split(string(text), "\x00")
		if !slices.ContainsFunc(variables, func(v string) bool { return !slices.Contains(environment, v) }) {
			pid, _ := strconv.Atoi(strings.Split(path, "/")[2])
			pids = append(pids, pid)
		}
	}
	return pids
}
