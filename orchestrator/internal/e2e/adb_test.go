//go:build linux

package e2e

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
)

// ownServer starts an adb server on a port of its own, and returns a world that uses it.
func (w world) ownServer(t *testing.T) world {
	port := freePort(t)
	own := w.with("ADB_SERVER_SOCKET=tcp:127.0.0.1:"+port, "HOME="+t.TempDir())
	own.background(t, testenv.Tool(t, "adb"), "-L", "tcp:"+port, "nodaemon", "server")
	eventually(t, "adb's server listens", func() bool { return own.adb(t, "devices").status == 0 })
	return own
}

// endpoints runs a test with adb pointed at one device: through the lab's server, and through a direct connection.
func endpoints(t *testing.T, test func(t *testing.T, r running, w world)) {
	t.Run("server", func(t *testing.T) {
		r := up(t, "local", "-n", "2")
		test(t, r, r.with("ANDROID_SERIAL=dev-2"))
	})
	t.Run("direct", func(t *testing.T) {
		r := up(t, "local", "-n", "2")
		own := r.ownServer(t)
		ports := decode[[]api.ADBPort](t, own.lab(t, "adb", "connect", "-o", "json"))
		own.adb(t, "devices").want(t, 0, ports[0].Address+"\tdevice", ports[1].Address+"\tdevice")
		test(t, r, own.with("ANDROID_SERIAL="+ports[1].Address))
	})
}

func TestADB(t *testing.T) {
	t.Parallel()
	endpoints(t, func(t *testing.T, r running, w world) {
		for _, part := range []struct {
			name string
			run  func(*testing.T, running, world)
		}{
			{"shell", adbShell}, {"apps", adbApps}, {"splits", adbSplits}, {"files", adbFiles}, {"large file", adbLargeFile},
			{"forward", adbForward}, {"reverse", adbReverse}, {"a client that leaves", adbClientLeaves}, {"root and reboot", adbRestarts},
		} {
			t.Run(part.name, func(t *testing.T) { part.run(t, r, w) })
		}
	})
}

func adbShell(t *testing.T, _ running, w world) {
	w.adb(t, "shell", "getprop ro.serialno; id").want(t, 0, "^dev-2$", `^uid=2000\(shell\) gid=2000\(shell\)`)
	if o := w.adb(t, "shell", "echo out; echo err >&2; exit 7"); o.stdout != "out\n" || o.stderr != "err\n" || o.status != 7 {
		t.Error(o)
	}
	w.adb(t, "shell", "-x", "echo legacy; exit 7").want(t, 0, "^legacy$")
	w.adb(t, "shell", "kill -9 $$").want(t, 137)
	w.adb(t, "shell", "screencap -p").want(t, 127, "screencap: not found")
	w.fed("b\na\n").adb(t, "shell", "sort").want(t, 0, `\Aa\nb\n\z`)
	w.fed("[ -t 0 ] && echo on a $((1+1))nd terminal\nexit 3\n").adb(t, "shell", "-tt").want(t, 3, "on a 2nd terminal\r$")
	if got := w.adb(t, "exec-out", `printf '\000\r\n\377'`).ok(t); got != "\x00\r\n\xff" {
		t.Errorf("exec-out gave %q", got)
	}
	w.adb(t, "shell", "ls /data/data/org.lab.launcher").want(t, 1, "Permission denied")
}

func adbApps(t *testing.T, r running, w world) {
	const pkg = "org.example.notes"
	apk := w.apk(t, "notes", manifestOf(pkg), "")
	w.adb(t, "install", apk).want(t, 0, "Streamed Install", "^Success$")
	w.adb(t, "install", "--no-streaming", "-r", apk).want(t, 0, "Push Install", "^Success$")
	w.adb(t, "shell", "am start -W -n "+pkg+"/.Main").want(t, 0, "^Status: ok$", "^Activity: "+pkg+"/.Main$", `^TotalTime: \d+$`, "^Complete$")
	w.adb(t, "logcat", "-d").want(t, 0, `I ActivityManager: Displayed `+pkg+`/.Main: \+\d+ms`)
	w.adb(t, "shell", "dumpsys window windows").want(t, 0, `mCurrentFocus=Window\{\w+ u0 `+pkg+"/"+pkg+`.Main\}`)
	eventually(t, "the launch is in the metrics", func() bool { return r.metric(t, "lab_launches_total", `app="`+pkg+`"`, `result="ok"`) == 1 })
	w.adb(t, "shell", "pidof "+pkg).want(t, 0, `^\d+$`)
	w.adb(t, "shell", "am force-stop "+pkg+"; pidof "+pkg).want(t, 1, `\A\z`)
	w.adb(t, "uninstall", pkg).want(t, 0, "^Success$")

	w.adb(t, "install", w.write(t, "cut.apk", w.read(t, apk)[:500])).want(t, 1, "INSTALL_PARSE_FAILED_NOT_APK")
	w.adb(t, "shell", "pm list packages -3; ls -A /data/app/staging /data/local/tmp | grep apk").want(t, 1, `\A\z`)
}

func adbSplits(t *testing.T, _ running, w world) {
	const pkg = "org.example.split"
	base := w.apk(t, "base", manifestOf(pkg), "")
	split := w.apk(t, "de", `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="`+pkg+`" android:versionCode="3" split="config.de"><application/></manifest>`, "")
	w.adb(t, "install", split).want(t, 1, "INSTALL_FAILED_INVALID_APK")
	w.adb(t, "install-multiple", base, split).want(t, 0, "^Success$")
	w.adb(t, "shell", "pm path "+pkg).want(t, 0, "/base.apk$", "/split_config.de.apk$")
	w.adb(t, "uninstall", pkg).want(t, 0)
}

func adbFiles(t *testing.T, _ running, w world) {
	w.write(t, "tree/a b/ünï.txt", "one")
	w.write(t, "tree/empty", "")
	check(t, os.Symlink("empty", filepath.Join(w.dir, "tree/link")))
	w.adb(t, "push", "tree", "/sdcard/new/tree").want(t, 0)
	w.adb(t, "shell", "cd /sdcard/new/tree; cat 'a b'/*; readlink link").want(t, 0, "^oneempty$")
	w.adb(t, "ls", "/sdcard/new/tree").want(t, 0, " a b$")
	w.adb(t, "pull", "/sdcard/new/tree", "back").want(t, 0)
	if got := w.read(t, "back/a b/ünï.txt"); got != "one" {
		t.Errorf("pulled %q", got)
	}
	// A client that sees sendrecv_v2 sends the algorithm that -z names, which adbd refuses. Older clients have no -z.
	if features := w.adb(t, "features").ok(t); strings.Contains(features, "sendrecv_v2") {
		t.Errorf("the device advertises %s", features)
	}
	if help := w.adb(t, "help"); strings.Contains(help.stdout+help.stderr, "zstd") {
		for _, algorithm := range []string{"any", "brotli", "lz4", "zstd"} {
			w.adb(t, "push", "-z", algorithm, "tree/a b/ünï.txt", "/sdcard/"+algorithm).want(t, 0)
			w.adb(t, "pull", "-z", algorithm, "/sdcard/"+algorithm, algorithm).want(t, 0)
			if got := w.read(t, algorithm); got != "one" {
				t.Errorf("with %s, pulled %q", algorithm, got)
			}
		}
	}
	w.adb(t, "push", "tree/empty", "/system/x").want(t, 1, "Read-only file system|Permission denied")
	for _, name := range []string{"a", "b", "c"} {
		w.write(t, "heavy/"+name, strings.Repeat(name, 2<<20))
	}
	w.adb(t, "push", "heavy/a", "heavy/b", "heavy/c", "/system/bin").want(t, 1, "Read-only file system|Permission denied")
	w.adb(t, "pull", "/../../.."+w.dir+"/tree/empty", "outside").want(t, 1, "No such file|does not exist")
}

func adbLargeFile(t *testing.T, _ running, w world) {
	content := make([]byte, 100e6)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	w.adb(t, "push", w.write(t, "large", string(content)), "/data/local/tmp/large").want(t, 0)
	w.adb(t, "shell", "md5sum /data/local/tmp/large").want(t, 0, fmt.Sprintf("^%x ", md5.Sum(content)))
	w.adb(t, "pull", "/data/local/tmp/large", "large.back").want(t, 0)
	if w.read(t, "large.back") != string(content) {
		t.Error("the pulled file differs")
	}
	w.adb(t, "shell", "rm /data/local/tmp/large").want(t, 0)
}

// firstLine starts a command that goes on running, and returns its first line and how to end it.
func (w world) firstLine(t *testing.T, name string, args ...string) (line string, kill func()) {
	cmd := w.command(t.Context(), name, args...)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	line, err = bufio.NewReader(out).ReadString('\n')
	check(t, err)
	return strings.TrimSpace(line), kill
}

func adbForward(t *testing.T, _ running, w world) {
	remote, _ := w.firstLine(t, "adb", "shell", "nc -L tr a-z A-Z")
	local := strings.TrimSpace(w.adb(t, "forward", "tcp:0", "tcp:"+remote).ok(t))
	w.adb(t, "forward", "--list").want(t, 0, " tcp:"+local+" tcp:"+remote+"$")
	w.adb(t, "forward", "--no-rebind", "tcp:"+local, "tcp:1").want(t, 1, "cannot rebind")
	conn, err := net.Dial("tcp", "127.0.0.1:"+local)
	check(t, err)
	defer conn.Close()
	fmt.Fprintln(conn, "hello")
	if got, err := bufio.NewReader(conn).ReadString('\n'); got != "HELLO\n" {
		t.Errorf("through the forward came %q, %v", got, err)
	}
	w.adb(t, "forward", "--remove", "tcp:"+local).want(t, 0)
	w.adb(t, "forward", "--remove", "tcp:"+local).want(t, 1, "not found")
}

func adbReverse(t *testing.T, _ running, w world) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = io.WriteString(conn, "from the host\n")
		}
	}()
	w.adb(t, "reverse", "tcp:8080", fmt.Sprint("tcp:", listener.Addr().(*net.TCPAddr).Port)).want(t, 0)
	w.adb(t, "reverse", "--list").want(t, 0, "tcp:8080 tcp:")
	w.adb(t, "shell", "mkdir -p /sdcard/f; sleep 60 | { nc 127.0.0.1 8080; killall sleep; }").want(t, 0, "^from the host$")
	w.adb(t, "reverse", "--remove-all").want(t, 0)
	w.adb(t, "shell", "nc 127.0.0.1 8080").want(t, 1, "Connection refused")
}

func adbClientLeaves(t *testing.T, _ running, w world) {
	// Its output is not read, and its input is not taken.
	_, kill := w.firstLine(t, "adb", "shell", "yes")
	w.adb(t, "shell", "pidof yes").want(t, 0)
	kill()
	eventually(t, "the command has been killed", func() bool { return w.adb(t, "shell", "pidof yes").status == 1 })
}

func adbRestarts(t *testing.T, _ running, w world) {
	w.adb(t, "root").want(t, 0, "restarting adbd as root")
	w.adb(t, "wait-for-device", "shell", "whoami; echo kept > /sdcard/kept; setprop debug.boot first").want(t, 0, "^root$")
	w.adb(t, "root").want(t, 0, "already running as root")
	w.adb(t, "reboot").want(t, 0)
	w.adb(t, "wait-for-device").want(t, 0)
	w.adb(t, "shell", "whoami; cat /sdcard/kept; getprop sys.boot_completed; getprop debug.boot gone").want(t, 0, `\Ashell\nkept\n1\ngone\n\z`)
}

func TestDirectPortsSurviveTheController(t *testing.T) {
	t.Parallel()
	r := up(t, "local", "-n", "1")
	own := r.ownServer(t)
	before := own.lab(t, "adb", "connect").ok(t)
	r.killController(t)
	r.up(t)
	own.adb(t, "wait-for-device", "shell", "echo back").want(t, 0, "^back$")
	if after := own.lab(t, "adb", "connect").ok(t); after != before {
		t.Errorf("the ports were\n%sand are\n%s", before, after)
	}
	own.lab(t, "adb", "disconnect").want(t, 0, "Closed 1 port")
	own.adb(t, "devices").want(t, 0, `attached\n\n\z`)
}
