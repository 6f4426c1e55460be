//go:build linux

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

const parts = "org.example.parts"

func TestGoApps(t *testing.T) {
	t.Parallel()
	w, root := harness.NewWorld(t, "local"), testenv.ModuleRoot(t)
	w.Lab(t, "image", "build", "--name", "test-components",
		"--app", filepath.Join(root, "docs/examples/counter"), "--app", filepath.Join(root, "orchestrator/internal/e2e/testdata/parts")).OK(t)
	r := w.Up(t, "-f", w.Write(t, "lab.yaml", `version: 1
fleets: [{name: dev, count: 1, image: test-components, timeouts: {service_restart: 10ms, broadcast_foreground: 2s}}]`))
	shell := func(t *testing.T, line string) harness.Outcome {
		t.Helper()
		return r.Lab(t, "shell", "dev-1", "--", line)
	}
	// awaitLog waits until the app's lines since the last wait are these.
	awaitLog := func(t *testing.T, lines ...string) {
		t.Helper()
		harness.Eventually(t, fmt.Sprintf("the log is %q", lines), func() bool {
			return shell(t, "logcat -d -v raw -s Parts Counter | grep -v '^---'").Stdout == strings.Join(lines, "\n")+"\n"
		})
		shell(t, "logcat -c").OK(t)
	}

	t.Run("the documented example", func(t *testing.T) {
		for _, count := range []string{"1", "2"} {
			r.Lab(t, "launch", "com.example.counter", "-d", "dev-1", "--mode", "warm").OK(t)
			harness.Eventually(t, "it has counted", func() bool {
				return strings.Contains(r.Lab(t, "logs", "dev-1").Stdout, "launch "+count+", counted in com.example.counter:tally")
			})
		}
		shell(t, "am force-stop com.example.counter; logcat -c").OK(t)
	})
	t.Run("a sticky service comes back", func(t *testing.T) {
		shell(t, "am startservice -n "+parts+"/.Worker").OK(t)
		awaitLog(t, "created", "started with an intent: true")
		r.Lab(t, "fault", "kill-app", "-d", "dev-1", "--app", parts+":worker").OK(t)
		awaitLog(t, "created", "started with an intent: false")
		shell(t, "am stopservice -n "+parts+"/.Worker").Want(t, 0, "Service stopped")
		awaitLog(t, "destroyed")
	})
	t.Run("a bound service lives as long as its client", func(t *testing.T) {
		shell(t, "am start -W -n "+parts+"/.Main -e bind yes").OK(t)
		awaitLog(t, "created", "connected, known as myself: true, <nil>")
		r.Lab(t, "fault", "kill-app", "-d", "dev-1", "--app", parts+":worker").OK(t)
		harness.Eventually(t, "it has reconnected", func() bool {
			log := shell(t, "logcat -d -v raw -s Parts").Stdout
			return strings.Contains(log, "disconnected") && strings.Contains(log, "known as myself: true")
		})
		shell(t, "logcat -c; input keyevent BACK").OK(t)
		awaitLog(t, "destroyed")
	})
	t.Run("an ordered broadcast goes by priority", func(t *testing.T) {
		const send = "am broadcast -a parts.CHAIN -p " + parts
		shell(t, "am start -W -n "+parts+"/.Main; "+send).Want(t, 0, `data="early@:early registered@ late@ "`)
		shell(t, send+" -e abort registered").Want(t, 0, `data="early@:early registered@ "`)
		shell(t, send+" -e hang early --receiver-foreground; logcat -d").Want(t, 0, `data="registered@ late@ "`, "ANR in "+parts+":early")
		// An app in the image is a system app, whose manifest receivers outlast a force-stop.
		shell(t, "am force-stop "+parts+"; "+send).Want(t, 0, `data="early@:early late@ "`)
	})
	try := func(t *testing.T, action, path string) harness.Outcome {
		t.Helper()
		return shell(t, "am broadcast -n "+parts+"/.Try -a "+action+" -e path "+path)
	}
	t.Run("another app's provider is started for a client", func(t *testing.T) {
		try(t, "insert", "content://org.lab.sample.notes/notes").Want(t, 0, `notes/1 <nil>"`)
		shell(t, "pidof org.lab.sample:notes; content query --uri content://org.lab.sample.notes/notes/1").Want(t, 0, `^\d+$`, "text=from parts")
		try(t, "insert", "content://nobody/x").Want(t, 0, "no provider has the authority nobody")
	})
	t.Run("an app stays in its sandbox", func(t *testing.T) {
		try(t, "list", "/data/data/"+parts).Want(t, 0, "<nil>")
		try(t, "list", "/data/data/"+harness.Sample).Want(t, 0, "permission denied")
		try(t, "connect", "/dev/socket/zygote").Want(t, 0, "permission denied")
		try(t, "list", bootenv.LinkDir).Want(t, 0, "permission denied")
		try(t, "read", "/proc/1/environ").Want(t, 0, "permission denied")
		try(t, "setuid", "-").Want(t, 0, "not permitted")
	})
	t.Run("a panic ends that app alone, with its stack", func(t *testing.T) {
		before := shell(t, "pidof system_server org.lab.launcher").OK(t)
		try(t, "panic", "-").OK(t)
		shell(t, "logcat -d -b crash").Want(t, 0, "FATAL EXCEPTION", "on purpose", `parts\.go:\d+`)
		shell(t, "pidof system_server org.lab.launcher").Want(t, 0, "^"+before)
	})
}

func TestTheFrameworkRestartsWithItsApps(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "local")
	r := w.Up(t, "-f", w.Write(t, "lab.yaml", "version: 1\nfleets: [{name: dev, count: 1, timeouts: {init_restart: 10ms}}]"))
	r.ADB(t, "install", r.APK(t, "notes", harness.ManifestOf("org.example.notes"), "")).OK(t)
	r.ADB(t, "root").OK(t)
	const look = "stat -c '%u %s' /data/data/org.example.notes/kept; pm list packages -U -3"
	before := r.ADB(t, "wait-for-device", "shell", "echo data > /data/data/org.example.notes/kept; "+look).OK(t)
	for _, kind := range []string{"kill-system-server", "kill-zygote", "reboot"} {
		r.Lab(t, "fault", kind, "-d", "dev-1").OK(t)
		r.AwaitReady(t)
		r.Lab(t, "launch", "org.example.notes", "-d", "dev-1").Want(t, 0, "cold launch")
		r.ADB(t, "root").OK(t)
		if after := r.ADB(t, "wait-for-device", "shell", look).OK(t); after != before {
			t.Errorf("after %s there is %q, and there was %q", kind, after, before)
		}
	}
}

func TestAMemoryLimitKillsCachedAppsFirst(t *testing.T) {
	t.Parallel()
	w := harness.NewWorld(t, "docker")
	w.Write(t, "large.yaml", "version: 1\nbehaviours: [{class: application, callback: onCreate, memory: 40MiB}]")
	file := "version: 1\nfleets:\n  - name: dev\n    count: 1\n    limits: {memory: 160MiB}\n    apps:\n"
	for i := range 5 {
		file += "      - {profile: large.yaml, file: " + w.Write(t, fmt.Sprint(i, ".xml"), harness.ManifestOf(fmt.Sprint("org.example.app", i))) + "}\n"
	}
	r := w.Up(t, "-f", w.Write(t, "lab.yaml", file))
	for i := range 5 {
		r.Lab(t, "launch", fmt.Sprint("org.example.app", i), "-d", "dev-1").Want(t, 0)
	}
	r.ADB(t, "logcat", "-d").Want(t, 0, `Killing \d+:org.example.app0/u0a\d+ \(adj 9\d\d\): low memory`)
	r.ADB(t, "shell", "pidof org.example.app4").Want(t, 0)
}

func TestAStoppedPackageGetsNoBroadcasts(t *testing.T) {
	t.Parallel()
	const pkg = "org.example.listener"
	r := harness.Up(t, "local", "-n", "1")
	r.Lab(t, "install", r.Write(t, "listener.xml", strings.Replace(harness.ManifestOf(pkg), "</application>",
		`<receiver android:name=".Ear" android:process=":ear"><intent-filter><action android:name="HELLO"/></intent-filter></receiver></application>`, 1))).OK(t)
	for _, step := range []struct {
		before, flags string
		status        int
	}{
		{"true", "", 1},
		{"am start -W -n " + pkg + "/.Main", "", 0},
		{"am force-stop " + pkg, "", 1},
		{"true", "--include-stopped-packages", 0},
	} {
		r.ADB(t, "shell", step.before+"; am broadcast -a HELLO -p "+pkg+" "+step.flags+"; pidof "+pkg+":ear").Want(t, step.status)
	}
}
