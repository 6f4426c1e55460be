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
)

func TestAFullDeviceSaysNoSpaceLeft(t *testing.T) {
	for _, runtime := range runtimes {
		t.Run(runtime, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, runtime)
			r := w.up(t, "-f", w.write(t, "lab.yaml", "version: 1\nfleets:\n  - {name: dev, count: 1, limits: {memory: 64MiB}}\n"))
			large := r.write(t, "large", "")
			check(t, os.Truncate(filepath.Join(r.dir, large), 100<<20))
			r.adb(t, "shell", "df /data").want(t, 0, `^tmpfs +40960 `)
			r.adb(t, "push", large, "/storage/emulated/0/Download/").want(t, 1, "No space left on device")
			r.adb(t, "shell", "cat /dev/zero >/sdcard/fill").want(t, 1, "No space left on device")
			r.adb(t, "shell", "df /data").want(t, 0, ` 0 +100% /data$`)
			r.lab(t, "launch", sample, "-d", "dev-1", "--mode", "cold").ok(t)

			// Root can write to every mount that is not read-only, so each one in memory must be small.
			for line := range strings.Lines(r.adb(t, "shell", "cat /proc/mounts").ok(t)) {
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
	w, marker := newWorld(t, "local"), "JOB="+temp
	// The lab also deletes the home of an earlier one, which was killed together with its reaper.
	abandoned, longAgo := filepath.Join(temp, "zygotelab-run-abandoned"), time.Now().Add(-time.Hour)
	check(t, os.Mkdir(abandoned, 0o700))
	check(t, os.Chtimes(abandoned, longAgo, longAgo))

	cmd := w.with("TMPDIR="+temp, marker).command(t.Context(), program,
		"run", "--name", "tracked", "-n", "1", "--", "sh", "-c", "echo ready; exec sleep 600")
	output, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	_, err = bufio.NewReader(output).ReadString('\n')
	check(t, err)
	if len(processesWith("LAB_DEVICE=tracked-1", "LAB_ORPHAN_TIMEOUT=30s")) == 0 {
		t.Error("the device would not end by itself, if the reaper were killed too")
	}
	for _, pid := range processesWith(marker) {
		_ = syscall.Kill(pid, syscall.SIGKILL) // the reaper may have killed the command already
	}
	if cmd.Wait() == nil {
		t.Error("it reported success")
	}
	eventually(t, "the reaper has removed both labs", func() bool { return len(leftovers(t, w, temp)) == 0 })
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
