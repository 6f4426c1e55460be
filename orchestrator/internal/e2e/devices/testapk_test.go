//go:build linux

package devices

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/internal/testapk"
	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func testdataPath(t testing.TB, name string) string {
	path, err := filepath.Abs(filepath.Join("testdata", name))
	harness.Check(t, err)
	return path
}

// runDdmlib runs the steps of testdata/ddmlib/Driver.java against the lab's adb server.
func runDdmlib(t testing.TB, r harness.Running, steps ...string) harness.Outcome {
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
	return r.With("ANDROID_ADB_SERVER_PORT="+port, testapk.QuickJava).Exec(t, testenv.Tool(t, "java"), args...)
}

func TestATestAPKIsPlayed(t *testing.T) {
	t.Parallel()
	const pkg = "org.example"
	w := harness.NewWorld(t, "local")
	apk := w.APK(t, "tests", harness.ManifestOf(pkg), "")
	testapk.Assemble(t, w.Dir)
	w.Exec(t, "aapt", "add", apk, "classes.dex", "classes2.dex").OK(t)
	r := w.Up(t, "-n", "1", "--test-duration", "2ms", "--app", apk)
	instrument := func(args string) harness.Outcome { return r.ADB(t, "shell", "am instrument "+args+" "+pkg+"/.Runner") }

	t.Run("declared in the fleet", func(t *testing.T) {
		instrument("-w -e notPackage org.example.broken").Want(t, 0, `^No test code ran`, `^OK \(10 tests\)$`)
	})
	t.Run("ddmlib installs it, runs it and takes a screenshot", func(t *testing.T) {
		const test = "test " + pkg + " " + pkg + ".Runner"
		printed := runDdmlib(t, r, "install "+apk, test, test+" size=small timeout_msec=1", test+" listener=org.example.Listener", "screenshot").OK(t)
		got := strings.Split(strings.ReplaceAll(strings.TrimSpace(printed), pkg+".", ""), "\n")
		want := []string{
			"IgnoredTest#null IGNORED", "LoginTest#später IGNORED", "LoginTest#opens PASSED", "LoginTest#overridden PASSED", "LoginTest#inherited PASSED",
			"OldTest#testOne PASSED", "OldTest#test日本語 PASSED", "OldTest#testInherited PASSED", "Outer$Inner#nested PASSED",
			"ParamsTest#adds PASSED", "ParamsTest#b PASSED", "RevivedTest#never PASSED", "broken.InvalidTest#initializationError FAILURE", "ran 13",
			"LoginTest#opens FAILURE", "ran 1",
			"run failed: Instrumentation run failed due to '-e listener needs the APK's code, and this device runs no DEX: leave the argument out'",
			"1080x1920, 0 pixels differ",
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	})
	t.Run("protobuf", func(t *testing.T) {
		decode := func(session string) harness.Outcome {
			return r.Fed(session).Exec(t, testenv.Tool(t, "protoc"), "--decode=Session", "-I", testdataPath(t, ""), "instrumentation.proto")
		}
		session := instrument("-m -f out/results -e class org.example.ParamsTest").OK(t)
		decode(session).Want(t, 0, `key: "numtests"\s+value_int: 2$`, `key: "test"\s+value_string: "adds"$`, `^  result_code: 1$`,
			`logcat: "[^"]* I TestRunner: started: b\([^"]*finished: b\(`, `SESSION_FINISHED\s+result_code: -1$`, "No test code ran")
		if strings.Count(session, "started: adds") != 1 || r.ADB(t, "shell", "cat /sdcard/out/results").OK(t) != session {
			t.Errorf("a test's log is repeated, or the file differs from the output %q", session)
		}
		refused := r.ADB(t, "shell", "am instrument -m no.such/.Runner")
		decode(refused.Stdout).Want(t, 0, `SESSION_ABORTED\s+error_text: "INSTRUMENTATION_FAILED: no.such/`)
	})
	t.Run("options", func(t *testing.T) {
		instrument("-w --abi mips").Want(t, 1, "Unsupported instruction set mips")
		instrument("-w -p /sdcard/trace").Want(t, 255, "runs no DEX")
		instrument("-e size huge").Want(t, 1, "small, medium or large")
		instrument("-w -e coverage true -e size small").Want(t, 0, "Generated code coverage data to /data/.*/files/coverage.ec")
		// The run waits an hour for its first test, so the scale is read during it.
		const scale = "settings get global window_animation_scale"
		r.ADB(t, "shell", "settings put global window_animation_scale 0.5; am instrument -w --no-window-animation -e delay_msec 3600000 "+pkg+" & "+
			"until pidof "+pkg+" >/dev/null; do sleep 0.01; done; "+scale+"; am force-stop "+pkg+"; wait; "+scale).Want(t, 0, `(?s)^0\.0$.*^0\.5$`)
	})
}
