//go:build linux

package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

const (
	sample = "org.lab.sample"
	// commandTimeout bounds each command. It is long enough for a first build of the image on a busy machine.
	commandTimeout = 5 * time.Minute
)

// program is the lab command, built once.
var program = os.Getenv(programVariable)

// programVariable hands the program to a test that runs itself again.
const programVariable = "E2E_LAB"

func TestMain(m *testing.M) {
	if program != "" {
		os.Exit(m.Run())
	}
	dir, err := os.MkdirTemp("", "e2e")
	if err == nil {
		program = filepath.Join(dir, "lab")
		build := exec.Command("go", "build", "-o", program, "github.com/zygotelab/zygotelab/cmd/lab")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, "building lab:", err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// outcome is what a command printed, and its status.
type outcome struct {
	command        string
	stdout, stderr string
	status         int
}

func (o outcome) String() string {
	return fmt.Sprintf("%s: status %d\nstdout: %.3000s\nstderr: %.3000s", o.command, o.status, o.stdout, o.stderr)
}

// ok returns the output of a command that must have succeeded.
func (o outcome) ok(t testing.TB) string {
	t.Helper()
	if o.status != 0 {
		t.Fatal(o)
	}
	return o.stdout
}

// want checks the status, and that the two streams together match each pattern.
func (o outcome) want(t testing.TB, status int, patterns ...string) {
	t.Helper()
	missing := slices.DeleteFunc(slices.Clone(patterns), func(p string) bool { return regexp.MustCompile("(?m)" + p).MatchString(o.stdout + o.stderr) })
	if o.status != status || len(missing) > 0 {
		t.Errorf("want status %d and %q, from %s", status, missing, o)
	}
}

func decode[T any](t testing.TB, o outcome) (value T) {
	t.Helper()
	check(t, json.Unmarshal([]byte(o.ok(t)), &value))
	return value
}

// world is an environment, and a directory, in which commands run.
type world struct {
	dir   string
	env   []string
	input string
}

func (w world) with(variables ...string) world {
	w.env = slices.Concat(w.env, variables)
	return w
}

func (w world) fed(input string) world {
	w.input = input
	return w
}

func (w world) command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = w.dir, w.env, time.Second
	return cmd
}

func (w world) exec(t testing.TB, name string, args ...string) outcome {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), commandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := w.command(ctx, name, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(w.input), &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited && !errors.Is(err, exec.ErrWaitDelay) {
		t.Fatal(err)
	}
	return outcome{fmt.Sprintf("%s %.300q", filepath.Base(name), args), stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func (w world) lab(t testing.TB, args ...string) outcome {
	t.Helper()
	return w.exec(t, program, args...)
}

func (w world) adb(t testing.TB, args ...string) outcome {
	t.Helper()
	return w.exec(t, testenv.Tool(t, "adb"), args...)
}

// write makes a file in the world's directory, and returns its name.
func (w world) write(t testing.TB, name, content string) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(filepath.Join(w.dir, name)), 0o755))
	check(t, os.WriteFile(filepath.Join(w.dir, name), []byte(content), 0o644))
	return name
}

func (w world) read(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(w.dir, name))
	check(t, err)
	return string(content)
}

// newWorld has a lab home of its own, on free ports, which is taken down when the test ends.
func newWorld(t testing.TB, runtime string) world {
	t.Helper()
	testenv.Root(t)
	if runtime == "docker" {
		if exec.Command(testenv.Tool(t, "docker"), "version").Run() != nil {
			testenv.Missing(t, "a Docker engine")
		}
	}
	dir := t.TempDir()
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "LAB_") || strings.HasPrefix(v, "ANDROID_") })
	// Until a lab is up, adb is pointed at a port that nothing can have.
	w := world{dir: dir, env: append(inherited, "LAB_HOME="+dir+"/home", "LAB_RUNTIME="+runtime, "LAB_LISTEN=127.0.0.1:0", "LAB_ADB_LISTEN=127.0.0.1:0",
		"XDG_CONFIG_HOME="+dir, "ADB_EMU=0", "ADB_MDNS=0", "ADB_SERVER_SOCKET=tcp:127.0.0.1:0")}
	t.Cleanup(func() { w.lab(t, "down").want(t, 0) })
	return w
}

// running is a world whose lab is up, and to which adb is pointed.
type running struct {
	world
	labenv.Lab
	client *client.Client
}

func up(t testing.TB, runtime string, args ...string) running {
	t.Helper()
	return newWorld(t, runtime).up(t, args...)
}

func (w world) up(t testing.TB, args ...string) running {
	t.Helper()
	w.lab(t, append([]string{"up"}, args...)...).ok(t)
	r := running{Lab: decode[labenv.Lab](t, w.lab(t, "env", "-o", "json"))}
	r.world = w.with("ADB_SERVER_SOCKET=" + r.ADBServer)
	var err error
	r.client, err = client.New(client.Config{URL: r.URL, Token: r.Token})
	check(t, err)
	t.Cleanup(r.client.Close)
	return r
}

func (w world) devices(t testing.TB) []api.Device {
	t.Helper()
	return decode[[]api.Device](t, w.lab(t, "ls", "-o", "json"))
}

func (r running) awaitReady(t testing.TB) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), commandTimeout)
	defer cancel()
	check(t, r.client.WaitReady(ctx, nil))
}

func get(t testing.TB, url string) string {
	t.Helper()
	body, err := tryGet(url)
	check(t, err)
	return body
}

func tryGet(url string) (string, error) {
	response, err := http.Get(url)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, response.Status, body)
	}
	return string(body), err
}

// metric sums the series of a scrape that have this name and all of these labels.
func (r running) metric(t testing.TB, name string, labels ...string) (sum float64) {
	t.Helper()
	for line := range strings.Lines(get(t, r.URL+"/metrics")) {
		series, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		if family, _, _ := strings.Cut(series, "{"); family == name && !slices.ContainsFunc(labels, func(l string) bool { return !strings.Contains(series, l) }) {
			value, err := strconv.ParseFloat(text, 64)
			check(t, err)
			sum += value
		}
	}
	return sum
}

// eventually polls for what no event announces.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// freePort is for a program that cannot tell which port it picked.
func freePort(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// background starts a command that the test's end kills.
func (w world) background(t testing.TB, name string, args ...string) {
	cmd := w.command(t.Context(), name, args...)
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
}

// alive is false for a zombie too, since the reaping of an orphan is the host's affair.
func alive(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err == nil && !strings.Contains(string(status), "State:\tZ")
}

// manifestOf declares an app with an icon, a test runner and a runtime permission.
func manifestOf(pkg string) string {
	return `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="` + pkg + `" android:versionCode="3" android:versionName="1.2">
<uses-sdk android:minSdkVersion="21" android:targetSdkVersion="28"/>
<uses-permission android:name="android.permission.CAMERA"/><uses-permission android:name="android.permission.INTERNET"/>
<instrumentation android:name=".Runner" android:targetPackage="` + pkg + `"/>
<application android:label="Заметки &lt;b&gt;"><activity android:name=".Main" android:exported="true"><intent-filter>
<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
</intent-filter></activity><activity android:name=".Private"/></application></manifest>`
}

// apk has aapt build a manifest, with a behaviour profile if one is given, and returns the file's name.
func (w world) apk(t testing.TB, name, manifest, profile string) string {
	t.Helper()
	const framework = "/usr/share/android-framework-res/framework-res.apk"
	if _, err := os.Stat(framework); err != nil {
		testenv.Missing(t, "android-framework-res")
	}
	args := []string{"package", "-f", "-M", w.write(t, name+"/AndroidManifest.xml", manifest), "-I", framework, "-F", name + ".apk"}
	if profile != "" {
		args = append(args, "-A", filepath.Dir(w.write(t, name+"/assets/lab-profile.yaml", profile)))
	}
	w.exec(t, testenv.Tool(t, "aapt"), args...).ok(t)
	return name + ".apk"
}
