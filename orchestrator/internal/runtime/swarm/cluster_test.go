//go:build linux

package swarm_test

import (
	"bytes"
	"crypto/rand"
	"flag"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

const (
	// cgroupVariable names the cgroup for the engines' containers, and tells the test that it is isolated.
	cgroupVariable = "SWARM_TEST_CGROUP"

	managerAddress, workerAddress = "10.77.0.1", "10.77.0.2"
	registry                      = managerAddress + ":5000"
)

// isolate runs the test again as pid 1 of new network, mount and pid namespaces, and
// reports whether this is that run. Whatever it starts, mounts or filters ends with it.
func isolate(t *testing.T) (inside bool) {
	if os.Getenv(cgroupVariable) != "" {
		return true
	}
	testenv.Root(t)
	for _, tool := range []string{"dockerd", "docker", "docker-registry", "ip", "nsenter", "unshare", "adb"} {
		testenv.Tool(t, tool)
	}
	cgroup := "zygotelab-test-" + rand.Text()[:8]
	t.Cleanup(func() { removeCgroups(t, cgroup) })
	_, subtests, _ := strings.Cut(flag.Lookup("test.run").Value.String(), "/")
	// The shell stays as pid 1, which has to reap the engines' orphans.
	cmd := exec.Command("unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", `"$@"; exit`, "sh",
		os.Args[0], "-test.v", "-test.timeout=9m", "-test.run=^"+t.Name()+"$/"+subtests)
	cmd.Env = append(os.Environ(), cgroupVariable+"="+cgroup, "TMPDIR=/run")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	out, err := cmd.CombinedOutput()
	t.Logf("%s", out)
	runtimetest.Check(t, err)
	return false
}

// removeCgroups takes away the one thing that no namespace holds.
func removeCgroups(t *testing.T, name string) {
	v1, _ := filepath.Glob("/sys/fs/cgroup/*/" + name) // the pattern is valid
	for _, top := range append(v1, "/sys/fs/cgroup/"+name) {
		var dirs []string
		_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				dirs = append(dirs, path)
			}
			return nil
		})
		for _, dir := range slices.Backward(dirs) {
			runtimetest.Eventually(t, dir+" was empty", func() bool { return syscall.Rmdir(dir) != syscall.EBUSY })
		}
	}
}

func run(t *testing.T, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &complaints)
	}
	return strings.TrimSpace(string(out))
}

// serve starts a server, and shows the end of its log if the test fails.
func serve(t *testing.T, name string, command ...string) *exec.Cmd {
	log, err := os.Create(filepath.Join(t.TempDir(), name))
	runtimetest.Check(t, err)
	defer log.Close()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr = log, log
	runtimetest.Check(t, cmd.Start())
	t.Cleanup(func() {
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("the log of %s ends:\n%s", name, text[max(len(text)-3000, 0):])
		}
	})
	return cmd
}

// node is a Docker engine.
type node struct {
	name, host string
	daemon     *exec.Cmd
}

// startNode runs an engine with files, a host name and a /run of its own, after a command that chooses its network.
func startNode(t *testing.T, name, bridge string, enter ...string) *node {
	dir := "/run/" + name
	n := &node{name: name, host: "unix://" + dir + "/docker.sock"}
	runtimetest.Check(t, os.MkdirAll(dir, 0o755))
	runtimetest.Check(t, os.WriteFile(dir+"/daemon.json", fmt.Appendf(nil, `{"deprecated-key-path": %q}`, dir+"/key.json"), 0o644))
	n.daemon = serve(t, name, append(enter, "unshare", "--uts", "--mount", "sh", "-c",
		`hostname "$0" && for d in /run/docker /run/containerd; do mkdir -p $d && mount -t tmpfs tmpfs $d; done && exec dockerd "$@"`, name,
		"--host", n.host, "--config-file", dir+"/daemon.json", "--data-root", dir+"/data", "--exec-root", dir+"/exec", "--pidfile", dir+"/pid",
		"--bip", bridge, "--insecure-registry", registry, "--exec-opt", "native.cgroupdriver=cgroupfs", "--cgroup-parent", "/"+os.Getenv(cgroupVariable))...)
	return n
}

func (n *node) awaitEngine(t *testing.T) {
	runtimetest.Eventually(t, n.name+"'s engine answered", func() bool { return exec.Command("docker", "-H", n.host, "version").Run() == nil })
}

func (n *node) docker(t *testing.T, args ...string) string {
	t.Helper()
	return run(t, append([]string{"docker", "-H", n.host}, args...)...)
}

// cluster is a manager in the test's network namespace, and a worker at the end of a cable.
type cluster struct{ manager, worker *node }

func startCluster(t *testing.T) cluster {
	// This also hides the machine's own engine.
	runtimetest.Check(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, "mode=755"))
	for _, command := range []string{
		"link set lo up", "netns add worker", "link add cable type veth peer name eth0 netns worker",
		"address add " + managerAddress + "/24 dev cable", "link set cable up",
		"-n worker address add " + workerAddress + "/24 dev eth0", "-n worker link set eth0 up", "-n worker link set lo up",
	} {
		run(t, append([]string{"ip"}, strings.Fields(command)...)...)
	}
	config := filepath.Join(t.TempDir(), "registry.yml")
	runtimetest.Check(t, os.WriteFile(config, fmt.Appendf(nil,
		"version: 0.1\nstorage: {filesystem: {rootdirectory: /run/registry}}\nhttp: {addr: %q}\n", registry), 0o644))
	serve(t, "registry", "docker-registry", "serve", config)
	c := cluster{startNode(t, "manager", "10.78.1.1/24"), startNode(t, "worker", "10.78.2.1/24", "nsenter", "--net=/run/netns/worker")}
	c.manager.awaitEngine(t)
	c.worker.awaitEngine(t)
	runtimetest.Eventually(t, "the registry answered", func() bool {
		conn, err := net.Dial("tcp", registry)
		return err == nil && conn.Close() == nil
	})
	t.Setenv("DOCKER_HOST", c.manager.host)
	return c
}

func (c cluster) formSwarm(t *testing.T) {
	// A node is given up on after three heartbeats.
	c.manager.docker(t, "swarm", "init", "--advertise-addr", managerAddress, "--dispatcher-heartbeat", "2s")
	c.worker.docker(t, "swarm", "join", "--token", c.manager.docker(t, "swarm", "join-token", "-q", "worker"), managerAddress)
	c.awaitWorker(t, "ready")
}

func (c cluster) awaitWorker(t *testing.T, state string) {
	runtimetest.Eventually(t, "the worker was "+state, func() bool {
		return strings.Contains(strings.ToLower(c.manager.docker(t, "node", "ls", "--format", "{{.Hostname}} {{.Status}}")), "worker "+state)
	})
}
