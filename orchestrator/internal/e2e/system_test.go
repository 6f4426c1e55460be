//go:build linux

package e2e

import (
	"archive/zip"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func TestTheDeviceAsAUserdebugPhone(t *testing.T) {
	t.Parallel()
	for _, runtime := range []string{"local", "docker"} {
		t.Run(runtime, func(t *testing.T) {
			r := up(t, runtime, "-n", "1")
			t.Run("paths", r.testPaths)
			t.Run("su", r.testSu)
			t.Run("run-as", r.testRunAs)
			t.Run("bugreport", r.testBugreport)
			t.Run("stop and start", r.testStopAndStart)
		})
	}
}

// script is a command for the device's shell, with the exit status and the patterns of the output that it must give.
type script struct {
	command  string
	status   int
	patterns []string
}

func (r running) runScripts(t *testing.T, scripts []script) {
	t.Helper()
	for _, s := range scripts {
		r.adb(t, "shell", s.command).want(t, s.status, s.patterns...)
	}
}

func (r running) testPaths(t *testing.T) {
	r.runScripts(t, []script{
		{"echo hi >/sdcard/Documents/f; cat /storage/self/primary/Documents/f /mnt/sdcard/Documents/f", 0, []string{`\Ahi\nhi\n\z`}},
		{"ls -d /data/user/0/org.lab.sample /data/anr /data/tombstones /vendor/etc $ANDROID_STORAGE $DOWNLOAD_CACHE", 0, nil},
		{"ls /sys/devices/system/cpu", 0, []string{`^cpu0$`}},
		{"su 0 touch /sys/devices/system/cpu/x", 1, []string{"Read-only file system"}},
	})
}

func (r running) testSu(t *testing.T) {
	// The command writes its pid to a pipe, so that the caller signals it only once it runs.
	const signal = `su 0 sh -c 'trap "echo caught; exit 9" USR1; echo $$; while :; do sleep 0.01; done' | `
	r.runScripts(t, []script{
		{"su root id", 0, []string{`^uid=0\(root\) gid=0\(root\) .*1015\(sdcard_rw\)`}},
		{"su system,radio,inet id", 0, []string{`^uid=1000\(system\) gid=1001\(radio\) groups=1001\(radio\),3003\(inet\)`}},
		{"echo 'echo $USER' | su", 0, []string{`\Aroot\n\z`}},
		{`cd /data/local/tmp; umask 027; A=b su 0 sh -c 'echo $(pwd) $(umask) $A >&3; exit 7' 3>&1 >/dev/null`, 7, []string{"^/data/local/tmp 0?027 b$"}},
		{"su 0 ls /root && ! ls /root", 0, nil},
		{"su -c id", 1, []string{"^su: invalid uid/gid '-c'$"}},
		{"su 0 nope", 1, []string{"^su: failed to exec nope: No such file or directory$"}},
		{"su 10000 su 0 id", 1, []string{"^su: not allowed$"}},
		{signal + "(read pid; kill -USR1 $(pidof su); cat)", 0, []string{"^caught$"}},
		// cat ends only when the command, which holds the pipe, has ended with its caller.
		{signal + "(read pid; kill -KILL $(pidof su); cat; echo ended)", 0, []string{`^ended$`}},
	})
	r.adb(t, "shell", "-tt", "su 0 sh -c 'test -t 0 -a -t 1 && echo terminal'").want(t, 0, "^terminal")
}

func (r running) testRunAs(t *testing.T) {
	const pkg = "org.example.debug"
	manifest := strings.Replace(manifestOf(pkg), "<application ", `<application android:debuggable="true" `, 1)
	r.adb(t, "install", r.apk(t, "debug", manifest, "")).ok(t)
	r.runScripts(t, []script{
		{"run-as " + pkg + " sh -c 'id -un; pwd'", 0, []string{`^u0_a\d+\n/data/(user/0|data)/` + pkg + "$"}},
		{"echo kept | run-as " + pkg + " --user 0 sh -c 'cat >f' && run-as " + pkg + " cp f /sdcard/g && run-as " + pkg + " cat f", 0, []string{"^kept$"}},
		{"cat /data/data/" + pkg + "/f", 1, []string{"Permission denied"}},
		{"run-as org.lab.sample id", 1, []string{"^run-as: package not debuggable: org.lab.sample$"}},
		{"run-as " + pkg + " run-as " + pkg + " id", 1, []string{"^run-as: only 'shell' or 'root' users can run this program$"}},
		{"run-as " + pkg + " su 0 id", 1, []string{"^su: not allowed$"}},
		{"pm uninstall " + pkg + "; run-as " + pkg + " id", 1, []string{"^run-as: unknown package: " + pkg + "$"}},
	})
}

func (r running) testBugreport(t *testing.T) {
	r.adb(t, "shell", "log -t Reported hello").ok(t)
	r.adb(t, "bugreport", "report.zip").ok(t)
	archive, err := zip.OpenReader(filepath.Join(r.dir, "report.zip"))
	check(t, err)
	defer archive.Close()
	name, err := fs.ReadFile(archive, "main_entry.txt")
	check(t, err)
	text, err := fs.ReadFile(archive, string(name))
	check(t, err)
	outcome{stdout: string(text)}.want(t, 0, "^== dumpstate: ", "Reported: hello$", `^\[ro.product.model\]`, "^DUMP OF SERVICE activity:", "^== dumpstate: done")
}

func (r running) testStopAndStart(t *testing.T) {
	before := r.devices(t)[0]
	awaitState := func(state api.DeviceState) {
		t.Helper()
		eventually(t, "the device is "+string(state), func() bool { return r.devices(t)[0].State == state })
	}
	r.runScripts(t, []script{
		{"stop", 1, []string{"^stop: must be root$"}},
		{"su 0 stop nope", 1, []string{"no service is named 'nope'"}},
		{"su 0 stop; echo [$(getprop sys.boot_completed)] $(getprop init.svc.zygote)", 0, []string{`^\[\] stopped$`}},
	})
	awaitState(api.StateHalted)

	r.adb(t, "root").ok(t)
	r.adb(t, "wait-for-device").ok(t)
	oldPID := r.adb(t, "shell", "pidof adbd").ok(t)
	r.adb(t, "shell", "setprop ctl.restart adbd; sleep 600") // the restart ends this shell
	r.adb(t, "wait-for-device").ok(t)
	if pid := r.adb(t, "shell", "pidof adbd").ok(t); pid == oldPID {
		t.Errorf("adbd is still %s", pid)
	}
	r.adb(t, "shell", "id -u; getprop init.svc.adbd; start").want(t, 0, `\A0\nrunning\n\z`)
	awaitState(api.StateReady)
	r.adb(t, "shell", "am start -W -n org.lab.sample/.MainActivity").want(t, 0, "^Status: ok$")
	if after := r.devices(t)[0]; after.ContainerID != before.ContainerID {
		t.Errorf("the device was replaced: %+v", after)
	}
}

func TestAProductionBuildHasNoSu(t *testing.T) {
	t.Parallel()
	r := up(t, "local", "-n", "1", "--property", "ro.debuggable=0")
	r.adb(t, "shell", "su 0 id").want(t, 127, "production build")
	r.adb(t, "root").want(t, 0, "adbd cannot run as root in production builds")
}
