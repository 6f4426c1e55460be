//go:build linux

package devices

import (
	"bufio"
	"crypto/md5"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

// ownServer starts an adb server on a port of its own, and returns a world that uses it.
func ownServer(t *testing.T, w harness.World) harness.World {
	port := harness.FreePort(t)
	own := w.With("ADB_SERVER_SOCKET=tcp:127.0.0.1:"+port, "HOME="+t.TempDir())
	own.Background(t, testenv.Tool(t, "adb"), "-L", "tcp:"+port, "nodaemon", "server")
	harness.Eventually(t, "adb's server listens", func() bool { return own.ADB(t, "devices").Status == 0 })
	return own
}

// endpoints runs a test with adb pointed at one device: through the lab's server, and through a direct connection.
func endpoints(t *testing.T, test func(t *testing.T, r harness.Running, w harness.World)) {
	t.Run("server", func(t *testing.T) {
		r := harness.Up(t, "local", "-n", "2")
		test(t, r, r.With("ANDROID_SERIAL=dev-2"))
	})
	t.Run("direct", func(t *testing.T) {
		r := harness.Up(t, "local", "-n", "2")
		own := ownServer(t, r.World)
		ports := harness.Decode[[]api.ADBPort](t, own.Lab(t, "adb", "connect", "-o", "json"))
		own.ADB(t, "devices").Want(t, 0, ports[0].Address+"\tdevice", ports[1].Address+"\tdevice")
		test(t, r, own.With("ANDROID_SERIAL="+ports[1].Address))
	})
}

func TestADB(t *testing.T) {
	t.Parallel()
	endpoints(t, func(t *testing.T, r harness.Running, w harness.World) {
		for _, part := range []struct {
			name string
			run  func(*testing.T, harness.Running, harness.World)
		}{
			{"shell", adbShell}, {"apps", adbApps}, {"splits", adbSplits}, {"files", adbFiles}, {"large file", adbLargeFile},
			{"forward", adbForward}, {"reverse", adbReverse}, {"a client that leaves", adbClientLeaves}, {"root and reboot", adbRestarts},
		} {
			t.Run(part.name, func(t *testing.T) { part.run(t, r, w) })
		}
	})
}

func adbShell(t *testing.T, _ harness.Running, w harness.World) {
	w.ADB(t, "shell", "getprop ro.serialno; id").Want(t, 0, "^dev-2$", `^uid=2000\(shell\) gid=2000\(shell\)`)
	if o := w.ADB(t, "shell", "echo out; echo err >&2; exit 7"); o.Stdout != "out\n" || o.Stderr != "err\n" || o.Status != 7 {
		t.Error(o)
	}
	w.ADB(t, "shell", "-x", "echo legacy; exit 7").Want(t, 0, "^legacy$")
	w.ADB(t, "shell", "kill -9 $$").Want(t, 137)
	w.ADB(t, "shell", "screenrecord /sdcard/a.mp4").Want(t, 127, "screenrecord: not found")
	w.Fed("b\na\n").ADB(t, "shell", "sort").Want(t, 0, `\Aa\nb\n\z`)
	w.Fed("[ -t 0 ] && echo on a $((1+1))nd terminal\nexit 3\n").ADB(t, "shell", "-tt").Want(t, 3, "on a 2nd terminal\r$")
	if got := w.ADB(t, "exec-out", `printf '\000\r\n\377'`).OK(t); got != "\x00\r\n\xff" {
		t.Errorf("exec-out gave %q", got)
	}
	w.ADB(t, "shell", "ls /data/data/org.lab.launcher").Want(t, 1, "Permission denied")
}

func adbApps(t *testing.T, r harness.Running, w harness.World) {
	const pkg = "org.example.notes"
	apk := w.APK(t, "notes", harness.ManifestOf(pkg), "")
	w.ADB(t, "install", apk).Want(t, 0, "Streamed Install", "^Success$")
	w.ADB(t, "install", "--no-streaming", "-r", apk).Want(t, 0, "Push Install", "^Success$")
	w.ADB(t, "shell", "am start -W -n "+pkg+"/.Main").Want(t, 0, "^Status: ok$", "^Activity: "+pkg+"/.Main$", `^TotalTime: \d+$`, "^Complete$")
	w.ADB(t, "logcat", "-d").Want(t, 0, `I ActivityManager: Displayed `+pkg+`/.Main: \+\d+ms`)
	w.ADB(t, "shell", "dumpsys window windows").Want(t, 0, `mCurrentFocus=Window\{\w+ u0 `+pkg+"/"+pkg+`.Main\}`)
	harness.Eventually(t, "the launch is in the metrics", func() bool { return r.Metric(t, "lab_launches_total", `app="`+pkg+`"`, `result="ok"`) == 1 })
	w.ADB(t, "shell", "pidof "+pkg).Want(t, 0, `^\d+$`)
	w.ADB(t, "shell", "am force-stop "+pkg+"; pidof "+pkg).Want(t, 1, `\A\z`)
	w.ADB(t, "uninstall", pkg).Want(t, 0, "^Success$")

	w.ADB(t, "install", w.Write(t, "cut.apk", w.Read(t, apk)[:500])).Want(t, 1, "INSTALL_PARSE_FAILED_NOT_APK")
	w.ADB(t, "shell", "pm list packages -3; ls -A /data/app/staging /data/local/tmp | grep apk").Want(t, 1, `\A\z`)
}

func adbSplits(t *testing.T, _ harness.Running, w harness.World) {
	const pkg = "org.example.split"
	base := w.APK(t, "base", harness.ManifestOf(pkg), "")
	split := w.APK(t, "de", `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="`+pkg+`" android:versionCode="3" split="config.de"><application/></manifest>`, "")
	w.ADB(t, "install", split).Want(t, 1, "INSTALL_FAILED_INVALID_APK")
	w.ADB(t, "install-multiple", base, split).Want(t, 0, "^Success$")
	w.ADB(t, "shell", "pm path "+pkg).Want(t, 0, "/base.apk$", "/split_config.de.apk$")
	w.ADB(t, "uninstall", pkg).Want(t, 0)
}

func adbFiles(t *testing.T, _ harness.Running, w harness.World) {
	w.Write(t, "tree/a b/ünï.txt", "one")
	w.Write(t, "tree/empty", "")
	harness.Check(t, os.Symlink("empty", filepath.Join(w.Dir, "tree/link")))
	w.ADB(t, "push", "tree", "/sdcard/new/tree").Want(t, 0)
	w.ADB(t, "shell", "cd /sdcard/new/tree; cat 'a b'/*; readlink link").Want(t, 0, "^oneempty$")
	w.ADB(t, "ls", "/sdcard/new/tree").Want(t, 0, " a b$")
	w.ADB(t, "pull", "/sdcard/new/tree", "back").Want(t, 0)
	if got := w.Read(t, "back/a b/ünï.txt"); got != "one" {
		t.Errorf("pulled %q", got)
	}
	// A client that sees sendrecv_v2 sends the algorithm that -z names, which adbd refuses. Older clients have no -z.
	if features := w.ADB(t, "features").OK(t); strings.Contains(features, "sendrecv_v2") {
		t.Errorf("the device advertises %s", features)
	}
	if help := w.ADB(t, "help"); strings.Contains(help.Stdout+help.Stderr, "zstd") {
		for _, algorithm := range []string{"any", "brotli", "lz4", "zstd"} {
			w.ADB(t, "push", "-z", algorithm, "tree/a b/ünï.txt", "/sdcard/"+algorithm).Want(t, 0)
			w.ADB(t, "pull", "-z", algorithm, "/sdcard/"+algorithm, algorithm).Want(t, 0)
			if got := w.Read(t, algorithm); got != "one" {
				t.Errorf("with %s, pulled %q", algorithm, got)
			}
		}
	}
	w.ADB(t, "push", "tree/empty", "/system/x").Want(t, 1, "Read-only file system|Permission denied")
	for _, name := range []string{"a", "b", "c"} {
		w.Write(t, "heavy/"+name, strings.Repeat(name, 2<<20))
	}
	w.ADB(t, "push", "heavy/a", "heavy/b", "heavy/c", "/system/bin").Want(t, 1, "Read-only file system|Permission denied")
	w.ADB(t, "pull", "/../../.."+w.Dir+"/tree/empty", "outside").Want(t, 1, "No such file|does not exist")
}

func adbLargeFile(t *testing.T, _ harness.Running, w harness.World) {
	content := make([]byte, 100e6)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	w.ADB(t, "push", w.Write(t, "large", string(content)), "/data/local/tmp/large").Want(t, 0)
	w.ADB(t, "shell", "md5sum /data/local/tmp/large").Want(t, 0, fmt.Sprintf("^%x ", md5.Sum(content)))
	w.ADB(t, "pull", "/data/local/tmp/large", "large.back").Want(t, 0)
	if w.Read(t, "large.back") != string(content) {
		t.Error("the pulled file differs")
	}
	w.ADB(t, "shell", "rm /data/local/tmp/large").Want(t, 0)
}

// firstLine starts a command that goes on running, and returns its first line and how to end it.
func firstLine(t *testing.T, w harness.World, name string, args ...string) (line string, kill func()) {
	cmd := w.Command(t.Context(), name, args...)
	out, err := cmd.StdoutPipe()
	harness.Check(t, err)
	harness.Check(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	line, err = bufio.NewReader(out).ReadString('\n')
	harness.Check(t, err)
	return strings.TrimSpace(line), kill
}

func adbForward(t *testing.T, _ harness.Running, w harness.World) {
	remote, _ := firstLine(t, w, "adb", "shell", "nc -L tr a-z A-Z")
	local := strings.TrimSpace(w.ADB(t, "forward", "tcp:0", "tcp:"+remote).OK(t))
	w.ADB(t, "forward", "--list").Want(t, 0, " tcp:"+local+" tcp:"+remote+"$")
	w.ADB(t, "forward", "--no-rebind", "tcp:"+local, "tcp:1").Want(t, 1, "cannot rebind")
	conn, err := net.Dial("tcp", "127.0.0.1:"+local)
	harness.Check(t, err)
	defer conn.Close()
	fmt.Fprintln(conn, "hello")
	if got, err := bufio.NewReader(conn).ReadString('\n'); got != "HELLO\n" {
		t.Errorf("through the forward came %q, %v", got, err)
	}
	w.ADB(t, "forward", "--remove", "tcp:"+local).Want(t, 0)
	w.ADB(t, "forward", "--remove", "tcp:"+local).Want(t, 1, "not found")
}

func adbReverse(t *testing.T, _ harness.Running, w harness.World) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Check(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = io.WriteString(conn, "from the host\n")
		}
	}()
	w.ADB(t, "reverse", "tcp:8080", fmt.Sprint("tcp:", listener.Addr().(*net.TCPAddr).Port)).Want(t, 0)
	w.ADB(t, "reverse", "--list").Want(t, 0, "tcp:8080 tcp:")
	w.ADB(t, "shell", "mkdir -p /sdcard/f; sleep 60 | { nc 127.0.0.1 8080; killall sleep; }").Want(t, 0, "^from the host$")
	w.ADB(t, "reverse", "--remove-all").Want(t, 0)
	w.ADB(t, "shell", "nc 127.0.0.1 8080").Want(t, 1, "Connection refused")
}

func adbClientLeaves(t *testing.T, _ harness.Running, w harness.World) {
	// Its output is not read, and its input is not taken.
	_, kill := firstLine(t, w, "adb", "shell", "yes")
	w.ADB(t, "shell", "pidof yes").Want(t, 0)
	kill()
	harness.Eventually(t, "the command has been killed", func() bool { return w.ADB(t, "shell", "pidof yes").Status == 1 })
}

func adbRestarts(t *testing.T, _ harness.Running, w harness.World) {
	w.ADB(t, "root").Want(t, 0, "restarting adbd as root")
	w.ADB(t, "wait-for-device", "shell", "whoami; echo kept > /sdcard/kept; setprop debug.boot first").Want(t, 0, "^root$")
	w.ADB(t, "root").Want(t, 0, "already running as root")
	w.ADB(t, "reboot").Want(t, 0)
	w.ADB(t, "wait-for-device").Want(t, 0)
	w.ADB(t, "shell", "whoami; cat /sdcard/kept; getprop sys.boot_completed; getprop debug.boot gone").Want(t, 0, `\Ashell\nkept\n1\ngone\n\z`)
}

func TestDirectPortsSurviveTheController(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "1")
	own := ownServer(t, r.World)
	before := own.Lab(t, "adb", "connect").OK(t)
	r.KillController(t)
	r.Up(t)
	own.ADB(t, "wait-for-device", "shell", "echo back").Want(t, 0, "^back$")
	if after := own.Lab(t, "adb", "connect").OK(t); after != before {
		t.Errorf("the ports were\n%sand are\n%s", before, after)
	}
	own.Lab(t, "adb", "disconnect").Want(t, 0, "Closed 1 port")
	own.ADB(t, "devices").Want(t, 0, `attached\n\n\z`)
}
