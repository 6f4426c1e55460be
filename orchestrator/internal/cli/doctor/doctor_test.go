package doctor

import (
	"errors"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

// roomyKernel has room for 100 devices. changes replace or add files.
func roomyKernel(uid int, changes map[string]string) kernel {
	root := fstest.MapFS{}
	for _, files := range []map[string]string{{
		"proc/loadavg":                "0.1 0.2 0.3 2/500 999\n",
		"proc/meminfo":                "MemTotal: 99999999 kB\nMemAvailable: 8388608 kB\n",
		"proc/sys/kernel/pid_max":     "4194304\n",
		"proc/sys/kernel/threads-max": "100000\n",
		"proc/sys/fs/file-max":        "9223372036854775807\n",
		"proc/sys/fs/file-nr":         "1000\t0\t9223372036854775807\n",
		"proc/self/limits":            "Max processes  unlimited  unlimited  processes\n",
	}, changes} {
		for name, content := range files {
			root[name] = &fstest.MapFile{Data: []byte(content)}
		}
	}
	return kernel{root, uid}
}

func TestKernelLimits(t *testing.T) {
	type files = map[string]string
	local, docker := workload{devices: 100}, workload{devices: 100, containers: true, cgroupV2: true}
	rootless := workload{devices: 100, containers: true, rootless: true}
	fewProcesses := files{"proc/self/limits": "Max processes  1000  2000  processes\n"}
	for name, c := range map[string]struct {
		kernel   kernel
		workload workload
		// want is the start of "status name: fix" for the one check that is not OK, or "" if all are.
		want string
	}{
		"enough of everything": {roomyKernel(1000, nil), local, ""},
		"no files to read":     {kernel{fstest.MapFS{}, 1000}, local, ""},
		"running tasks use up pids": {roomyKernel(0, files{"proc/sys/kernel/pid_max": "2800"}), local,
			"failed kernel.pid_max: sudo sysctl -w kernel.pid_max=5300"},
		"little headroom":             {roomyKernel(0, files{"proc/sys/kernel/pid_max": "2900"}), local, "warning kernel.pid_max"},
		"memory for local devices":    {roomyKernel(0, files{"proc/meminfo": "MemAvailable: 1048576 kB"}), local, ""},
		"containers need more memory": {roomyKernel(0, files{"proc/meminfo": "MemAvailable: 1048576 kB"}), docker, "failed memory: run fewer devices"},
		"namespaces turned off":       {roomyKernel(1000, files{"proc/sys/user/max_user_namespaces": "0"}), local, "failed user.max_user_namespaces"},
		"a user's process limit":      {roomyKernel(1000, fewProcesses), local, "failed user processes: ulimit -u 4800"},
		"root has no process limit":   {roomyKernel(0, fewProcesses), local, ""},
		"containers do not inherit":   {roomyKernel(1000, fewProcesses), docker, ""},
		"inotify under cgroup v2":     {roomyKernel(0, files{"proc/sys/fs/inotify/max_user_instances": "64"}), docker, "failed fs.inotify"},
		"keys for a rootless engine":  {roomyKernel(1000, files{"proc/sys/kernel/keys/maxkeys": "50"}), rootless, "failed kernel.keys.maxkeys"},
		"a parent cgroup's limit": {roomyKernel(0, files{
			"proc/self/cgroup": "0::/100%/job\n", "sys/fs/cgroup/100%/job/pids.max": "max",
			"sys/fs/cgroup/100%/pids.max": "2500", "sys/fs/cgroup/100%/pids.current": "200",
		}), local, "failed cgroup tasks: raise TasksMax of the unit, or --pids-limit of the container, that owns /100% to 5000"},
		"a cgroup v1 limit": {roomyKernel(0, files{
			"proc/self/cgroup": "3:cpu:/job\n2:pids:/job\n", "sys/fs/cgroup/pids/job/pids.max": "100", "sys/fs/cgroup/pids/job/pids.current": "1",
		}), local, "failed cgroup tasks"},
	} {
		var problems []string
		for _, check := range c.kernel.examine(c.workload) {
			if check.Status != OK {
				problems = append(problems, string(check.Status)+" "+check.Name+": "+check.Fix)
			}
		}
		if got := strings.Join(problems, "\n"); len(problems) != min(len(c.want), 1) || !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestPorts(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	for port, want := range map[Port]Status{
		{"LAB_LISTEN", "127.0.0.1:0", false}:            OK,
		{"LAB_LISTEN", listener.Addr().String(), true}:  OK,
		{"LAB_LISTEN", listener.Addr().String(), false}: Failed,
		{"LAB_LISTEN", "no port", false}:                Failed,
	} {
		if got := port.examine(); got.Status != want || strings.Contains(got.Fix, "LAB_LISTEN") != (want == Failed) {
			t.Errorf("%+v: got %+v", port, got)
		}
	}
}

func TestAMissingEngineIsOnlyAWarningIfTheRuntimeIsAuto(t *testing.T) {
	t.Setenv("DOCKER_HOST", "unix://"+filepath.Join(t.TempDir(), "none.sock"))
	for runtime, want := range map[string]Status{"auto": Warning, "docker": Failed, "swarm": Failed} {
		if first := Examine(t.Context(), Plan{Runtime: runtime, Devices: 1})[0]; first.Name != "engine" || first.Status != want || first.Fix == "" {
			t.Errorf("%s: got %+v", runtime, first)
		}
	}
}

func TestAnErrorIsSplitIntoCauseAndFix(t *testing.T) {
	for err, want := range map[error]Check{
		nil: {"engine", OK, "fine", ""},
		errors.New("no engine: refused: start Docker"): {"engine", Failed, "no engine: refused", "start Docker"},
		errors.New("broken"):                           {"engine", Failed, "broken", "see docs/runtimes.md"},
	} {
		if diff := cmp.Diff(want, checkFromError("engine", "fine", err)); diff != "" {
			t.Error(diff)
		}
	}
}
