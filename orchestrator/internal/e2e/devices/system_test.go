//go:build linux

package devices

import (
	"archive/zip"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func TestTheDeviceAsAUserdebugPhone(t *testing.T) {
	t.Parallel()
	for _, runtime := range harness.Runtimes {
		t.Run(runtime, func(t *testing.T) {
			r := harness.Up(t, runtime, "-n", "1")
			t.Run("paths", func(t *testing.T) { testPaths(t, r) })
			t.Run("su", func(t *testing.T) { testSu(t, r) })
			t.Run("run-as", func(t *testing.T) { testRunAs(t, r) })
			t.Run("bugreport", func(t *testing.T) { testBugreport(t, r) })
			t.Run("stop and start", func(t *testing.T) { testStopAndStart(t, r) })
		})
	}
}

// script is a command for the device's shell, with the exit status and the patterns of the output that it must give.
type script struct {
	command  string
	status   int
	patterns []string
}

func runScripts(t *testing.T, r harness.Running, scripts []script) {
	t.Helper()
	for _, s := range scripts {
		r.ADB(t, "shell", s.command).Want(t, s.status, s.patterns...)
	}
}

func testPaths(t *testing.T, r harness.Running) {
	runScripts(t, r, []script{
		{"echo hi >/sdcard/Documents/f; cat /storage/self/primary/Documents/f /mnt/sdcard/Documents/f", 0, []string{`\Ahi\nhi\n\z`}},
		{"ls -d /data/user/0/org.lab.sample /data/anr /data/tombstones /vendor/etc $ANDROID_STORAGE $DOWNLOAD_CACHE", 0, nil},
		{"ls /sys/devices/system/cpu", 0, []string{`^cpu0$`}},
		{"su 0 touch /sys/devices/system/cpu/x", 1, []string{"Read-only file system"}},
	})
}

func testSu(t *testing.T, r harness.Running) {
	// The command writes its pid to a pipe, so that the caller signals it only once it runs.
	const signal = `su 0 sh -c 'trap "echo caught; exit 9" USR1; echo $$; while :; do sleep 0.01; done' | `
	runScripts(t, r, []script{
		{"su root id", 0, []string{`^uid=0\(root\) gid=0\(root\) .*1015\(sdcard_rw\)`}},
		{"su system,radio,inet id", 0, []string{`^uid=1000\(system\) gid=1001\(radio\) groups=1001\(radio\),3003\(inet\)`}},
		{"echo 'echo $USER' | su", 0, []string{`\Aroot\n\z`}},
		{`cd /data/local/tmp; umask 027; A=b su 0 sh -c 'echo $(pwd) $(umask) $A >&3; exit 7' 3>&1 >/dev/null`, 7, []string{"^/data/local/tmp 0?027 b$"}},
		{"su 0 ls /root && ! ls /root", 0, nil},
		// The runtime traces the start of the shell user's su, and not that of root's.
		{"GODEBUG=inittrace=1 su 0 nope 2>&1 | grep -c '^init runtime '", 0, []string{"^1$"}},
		{"A='b=c d' CALLER_A=e su 0 printenv | grep -e A= -e ELEVATED | sort", 0, []string{"(?m)^A=b=c d\n(.*\n)*CALLER_A=e$"}},
		{"su -c id", 1, []string{"^su: invalid uid/gid '-c'$"}},
		{"su 0 nope", 1, []string{"^su: failed to exec nope: No such file or directory$"}},
		{"su 10000 su 0 id", 1, []string{"^su: not allowed$"}},
		{signal + "(read pid; kill -USR1 $(pidof su); cat)", 0, []string{"^caught$"}},
		// cat ends only when the command, which holds the pipe, has ended with its caller.
		{signal + "(read pid; kill -KILL $(pidof su); cat; echo ended)", 0, []string{`^ended$`}},
	})
	r.ADB(t, "shell", "-tt", "su 0 sh -c 'test -t 0 -a -t 1 && echo terminal'").Want(t, 0, "^terminal")
}

func testRunAs(t *testing.T, r harness.Running) {
	const pkg = "org.example.debug"
	manifest := strings.Replace(harness.ManifestOf(pkg), "<application ", `<application android:debuggable="true" `, 1)
	r.ADB(t, "install", r.APK(t, "debug", manifest, "")).OK(t)
	runScripts(t, r, []script{
		{"run-as " + pkg + " sh -c 'id -un; pwd'", 0, []string{`^u0_a\d+\n/data/(user/0|data)/` + pkg + "$"}},
		{"echo kept | run-as " + pkg + " --user 0 sh -c 'cat >f' && run-as " + pkg + " cp f /sdcard/g && run-as " + pkg + " cat f", 0, []string{"^kept$"}},
		{"cat /data/data/" + pkg + "/f", 1, []string{"Permission denied"}},
		{"run-as org.lab.sample id", 1, []string{"^run-as: package not debuggable: org.lab.sample$"}},
		{"run-as " + pkg + " run-as " + pkg + " id", 1, []string{"^run-as: only 'shell' or 'root' users can run this program$"}},
		{"run-as " + pkg + " su 0 id", 1, []string{"^su: not allowed$"}},
		{"pm uninstall " + pkg + "; run-as " + pkg + " id", 1, []string{"^run-as: unknown package: " + pkg + "$"}},
	})
}

func testBugreport(t *testing.T, r harness.Running) {
	r.ADB(t, "shell", "log -t Reported hello").OK(t)
	r.ADB(t, "bugreport", "report.zip").OK(t)
	archive, err := zip.OpenReader(filepath.Join(r.Dir, "report.zip"))
	harness.Check(t, err)
	defer archive.Close()
	name, err := fs.ReadFile(archive, "main_entry.txt")
	harness.Check(t, err)
	text, err := fs.ReadFile(archive, string(name))
	harness.Check(t, err)
	harness.Outcome{Stdout: string(text)}.Want(t, 0, "^== dumpstate: ", "Reported: hello$", `^\[ro.product.model\]`, "^DUMP OF SERVICE activity:", "^== dumpstate: done")
}

func testStopAndStart(t *testing.T, r harness.Running) {
	before := r.Devices(t)[0]
	awaitState := func(state api.DeviceState) {
		t.Helper()
		harness.Eventually(t, "the device is "+string(state), func() bool { return r.Devices(t)[0].State == state })
	}
	runScripts(t, r, []script{
		{"stop", 1, []string{"^stop: must be root$"}},
		{"su 0 stop nope", 1, []string{"no service is named 'nope'"}},
		{"su 0 stop; echo [$(getprop sys.boot_completed)] $(getprop init.svc.zygote)", 0, []string{`^\[\] stopped$`}},
	})
	awaitState(api.StateHalted)

	r.ADB(t, "root").OK(t)
	r.ADB(t, "wait-for-device").OK(t)
	oldPID := r.ADB(t, "shell", "pidof adbd").OK(t)
	r.ADB(t, "shell", "setprop ctl.restart adbd; sleep 600") // the restart ends this shell
	r.ADB(t, "wait-for-device").OK(t)
	if pid := r.ADB(t, "shell", "pidof adbd").OK(t); pid == oldPID {
		t.Errorf("adbd is still %s", pid)
	}
	r.ADB(t, "shell", "id -u; getprop init.svc.adbd; start").Want(t, 0, `\A0\nrunning\n\z`)
	awaitState(api.StateReady)
	r.ADB(t, "shell", "am start -W -n org.lab.sample/.MainActivity").Want(t, 0, "^Status: ok$")
	if after := r.Devices(t)[0]; after.ContainerID != before.ContainerID {
		t.Errorf("the device was replaced: %+v", after)
	}
}

func TestAProductionBuildHasNoSu(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "1", "--property", "ro.debuggable=0")
	r.ADB(t, "shell", "su 0 id").Want(t, 127, "production build")
	r.ADB(t, "root").Want(t, 0, "adbd cannot run as root in production builds")
}
