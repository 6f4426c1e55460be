//go:build linux

package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/internal/testapk"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func testdataPath(t testing.TB, name string) string {
	path, err := filepath.Abs(filepath.Join("testdata", name))
	check(t, err)
	return path
}

// ddmlib runs the steps of testdata/ddmlib/Driver.java against the lab's adb server.
func (r running) ddmlib(t testing.TB, steps ...string) outcome {
	t.Helper()
	var jars []string
	for _, name := range []string{"com.android.tools.ddms.ddmlib", "com.android.tools.common", "guava"} {
		jars = append(jars, "/usr/share/java/"+name+".jar")
	}
	if _, err := os.Stat(jars[0]); err != nil {
		testenv.Missing(t, "libandroid-ddms-java")
	}
	testenv.Tool(t, "javac") // Java compiles the driver as it starts, which needs a JDK.
	port := r.ADBServer[strings.LastIndexByte(r.ADBServer, ':')+1:]
	args := slices.Concat([]string{"-Dfile.encoding=UTF-8", "-cp", strings.Join(jars, ":"), testdataPath(t, "ddmlib/Driver.java")}, steps)
	return r.with("ANDROID_ADB_SERVER_PORT="+port, testapk.QuickJava).exec(t, testenv.Tool(t, "java"), args...)
}

func TestATestAPKIsPlayed(t *testing.T) {
	t.Parallel()
	const pkg = "org.example"
	w := newWorld(t, "local")
	apk := w.apk(t, "tests", manifestOf(pkg), "")
	testapk.Assemble(t, w.dir)
	w.exec(t, "aapt", "add", apk, "classes.dex", "classes2.dex").ok(t)
	r := w.up(t, "-n", "1", "--test-duration", "2ms", "--app", apk)
	instrument := func(args string) outcome { return r.adb(t, "shell", "am instrument "+args+" "+pkg+"/.Runner") }

	t.Run("declared in the fleet", func(t *testing.T) {
		instrument("-w -e notPackage org.example.broken").want(t, 0, `^No test code ran`, `^OK \(10 tests\)$`)
	})
	t.Run("installed and run by ddmlib", func(t *testing.T) {
		const test = "test " + pkg + " " + pkg + ".Runner"
		printed := r.ddmlib(t, "install "+apk, test, test+" size=small timeout_msec=1", test+" listener=org.example.Listener").ok(t)
		got := strings.Split(strings.ReplaceAll(strings.TrimSpace(printed), pkg+".", ""), "\n")
		want := []string{
			"IgnoredTest#null IGNORED", "LoginTest#später IGNORED", "LoginTest#opens PASSED", "LoginTest#overridden PASSED", "LoginTest#inherited PASSED",
			"OldTest#testOne PASSED", "OldTest#test日本語 PASSED", "OldTest#testInherited PASSED", "Outer$Inner#nested PASSED",
			"ParamsTest#adds PASSED", "ParamsTest#b PASSED", "RevivedTest#never PASSED", "broken.InvalidTest#initializationError FAILURE", "ran 13",
			"LoginTest#opens FAILURE", "ran 1",
			"run failed: Instrumentation run failed due to '-e listener needs the APK's code, and this device runs no DEX: leave the argument out'",
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	})
	t.Run("protobuf", func(t *testing.T) {
		decode := func(session string) outcome {
			return r.fed(session).exec(t, testenv.Tool(t, "protoc"), "--decode=Session", "-I", testdataPath(t, ""), "instrumentation.proto")
		}
		session := instrument("-m -f out/results -e class org.example.ParamsTest").ok(t)
		decode(session).want(t, 0, `key: "numtests"\s+value_int: 2$`, `key: "test"\s+value_string: "adds"$`, `^  result_code: 1$`,
			`logcat: "[^"]* I TestRunner: started: b\([^"]*finished: b\(`, `SESSION_FINISHED\s+result_code: -1$`, "No test code ran")
		if strings.Count(session, "started: adds") != 1 || r.adb(t, "shell", "cat /sdcard/out/results").ok(t) != session {
			t.Errorf("a test's log is repeated, or the file differs from the output %q", session)
		}
		refused := r.adb(t, "shell", "am instrument -m no.such/.Runner")
		decode(refused.stdout).want(t, 0, `SESSION_ABORTED\s+error_text: "INSTRUMENTATION_FAILED: no.such/`)
	})
	t.Run("options", func(t *testing.T) {
		instrument("-w --abi mips").want(t, 1, "Unsupported instruction set mips")
		instrument("-w -p /sdcard/trace").want(t, 255, "runs no DEX")
		instrument("-e size huge").want(t, 1, "small, medium or large")
		instrument("-w -e coverage true -e size small").want(t, 0, "Generated code coverage data to /data/.*/files/coverage.ec")
		// The run waits an hour for its first test, so the scale is read during it.
		const scale = "settings get global window_animation_scale"
		r.adb(t, "shell", "settings put global window_animation_scale 0.5; am instrument -w --no-window-animation -e delay_msec 3600000 "+pkg+" & "+
			"until pidof "+pkg+" >/dev/null; do sleep 0.01; done; "+scale+"; am force-stop "+pkg+"; wait; "+scale).want(t, 0, `(?s)^0\.0$.*^0\.5$`)
	})
}
