//go:build linux

package e2e

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

// runsAlone has a lab command boot and launch on both runtimes, with a cache of images of its own.
func runsAlone(t *testing.T, lab string, variables ...string) {
	variables = append(variables, "XDG_CACHE_HOME="+t.TempDir())
	for _, runtime := range runtimes {
		newWorld(t, runtime).with(variables...).exec(t, lab, "run", "-n", "2", "--count", "10").want(t, 0, "on 2 "+runtime+" devices", "10 completed, 0 failed")
	}
}

func TestRelease(t *testing.T) {
	t.Parallel()
	w, root := newWorld(t, "docker"), testenv.ModuleRoot(t)
	testenv.Tool(t, "dpkg-deb")
	name := "zygotelab_1.2.3_linux_" + runtime.GOARCH
	w.exec(t, root+"/deploy/release.sh", "v1.2.3", ".", "linux/"+runtime.GOARCH).ok(t)
	w.exec(t, "sha256sum", "--check", "SHA256SUMS").want(t, 0, name+".tar.gz: OK", `\.deb: OK`)
	w.exec(t, "tar", "-xzf", name+".tar.gz").ok(t)
	lab := filepath.Join(w.dir, name, "lab")

	t.Run("the archive needs no Go", func(t *testing.T) {
		w.exec(t, lab, "version").want(t, 0, `^lab v1\.2\.3 `)
		runsAlone(t, lab, "PATH=/nowhere")
	})
	t.Run("nor does the Debian package", func(t *testing.T) {
		w.exec(t, "dpkg-deb", "--extract", "zygotelab_1.2.3_"+runtime.GOARCH+".deb", "deb").ok(t)
		w.exec(t, "find", "deb", "-size", "+0").want(t, 0, "systemd/system/zygotelab.service$", "bash-completion/completions/lab$", "/_lab$", "/lab.fish$")
		w.with("PATH=/nowhere").exec(t, w.dir+"/deb/usr/bin/lab", "run", "-n", "1", "--runtime", "local", "--count", "1").want(t, 0, "1 completed")
	})
	t.Run("Compose runs the controller in a container", func(t *testing.T) { compose(t, w, lab) })
	t.Run("an ordinary user runs local devices", func(t *testing.T) { asNobody(t, w, name) })
}

// asNobody gives that user subordinate ids, in a mount namespace that ends with the command.
func asNobody(t *testing.T, w world, archive string) {
	testenv.Tool(t, "newuidmap")
	home, err := os.MkdirTemp("", "nobody") // only root may enter the parent of a t.TempDir
	check(t, err)
	defer func() { check(t, os.RemoveAll(home)) }()
	w.exec(t, "tar", "-xzf", archive+".tar.gz", "-C", home).ok(t)
	w.exec(t, "chown", "-R", "65534:65534", home).ok(t)
	run := func(ranges string, args ...string) outcome {
		check(t, os.WriteFile(home+"/ranges", []byte(ranges), 0o644))
		const script = `mount --bind ranges /etc/subuid && mount --bind ranges /etc/subgid && exec setpriv --reuid 65534 --regid 65534 --clear-groups "$@"`
		user := w.with("HOME="+home, "XDG_CACHE_HOME="+home, "XDG_CONFIG_HOME="+home, "LAB_HOME="+home+"/state", "LAB_RUNTIME=local")
		user.dir = home
		return user.exec(t, "unshare", append([]string{"--mount", "sh", "-c", script, "sh", archive + "/lab", "run", "-n", "2"}, args...)...)
	}
	const ranges = "nobody:200000:65536\n"
	run(ranges, "--count", "20").want(t, 0, "on 2 local devices", "20 completed, 0 failed")
	run(ranges, "--", archive+"/lab", "shell", "dev-1", "--", "id -u; ps -A").want(t, 0, "^2000$", `^system .* system_server$`, `^u0_a\d+ .* org.lab.launcher$`)
	run("").want(t, 1, "/etc/subuid")
}

// compose starts only the lab's own services, since the images of the others would have to be pulled.
func compose(t *testing.T, w world, lab string) {
	tool := testenv.Tool(t, "docker-compose")
	check(t, os.CopyFS(filepath.Join(w.dir, "deploy"), os.DirFS(filepath.Join(testenv.ModuleRoot(t), "deploy"))))
	state, port := w.dir+"/state", freePort(t)
	w.dir += "/deploy"
	_ = os.Remove(w.dir + "/.env") // a clone may have one of its own
	w = w.with("LAB="+lab, "LAB_STATE="+state, "LAB_PORT="+port, "LAB_ADB_PORT=0", "LAB_DEVICES=2", "COMPOSE_PROJECT_NAME=zygotelab-test-"+port)
	w.exec(t, tool, "config").want(t, 1, "run ./prepare.sh first")
	w.exec(t, "./prepare.sh").ok(t)
	settings := strings.Fields(w.read(t, ".env"))
	defer w.exec(t, "docker", "rmi", strings.TrimPrefix(settings[0], "LAB_IMAGE="))
	w.exec(t, tool, "config").want(t, 0, "GF_SECURITY_ADMIN_PASSWORD: '?[0-9a-f]{40}", "GF_SERVER_HTTP_ADDR: 127.0.0.1")

	defer w.lab(t, "down", "--home", state+"/home")
	defer w.exec(t, tool, "down", "--volumes")
	w.exec(t, tool, "up", "--detach", "lab", "fleet").ok(t)
	user := w.with(settings...).with("LAB_URL=http://127.0.0.1:" + port)
	eventually(t, "the fleet is ready", func() bool { return strings.Count(user.lab(t, "ls").stdout, " ready ") == 2 })
	user.lab(t, "launch", sample, "-d", "dev-2").want(t, 0, "cold launch")
}

func TestGoInstallOutlivesItsClone(t *testing.T) {
	t.Parallel()
	w, root := newWorld(t, "local"), testenv.ModuleRoot(t)
	w.exec(t, "sh", "-c", `mkdir clone && cd "$0" && cp -R go.mod go.sum cmd orchestrator images agent internal "$OLDPWD/clone"`, root).ok(t)
	w.with("GOBIN="+w.dir).exec(t, "go", "install", "-C", "clone", "./cmd/lab").ok(t)
	check(t, os.RemoveAll(w.dir+"/clone"))
	runsAlone(t, w.dir+"/lab", "GOCACHE="+strings.TrimSpace(w.exec(t, "go", "env", "GOCACHE").ok(t)))
}
