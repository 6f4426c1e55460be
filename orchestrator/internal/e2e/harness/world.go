//go:build linux

package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

// Outcome is what a command printed, and its status.
type Outcome struct {
	Command        string
	Stdout, Stderr string
	Status         int
}

func (o Outcome) String() string {
	return fmt.Sprintf("%s: status %d\nstdout: %.3000s\nstderr: %.3000s", o.Command, o.Status, o.Stdout, o.Stderr)
}

// OK returns the output of a command that must have succeeded.
func (o Outcome) OK(t testing.TB) string {
	t.Helper()
	if o.Status != 0 {
		t.Fatal(o)
	}
	return o.Stdout
}

// Want checks the status, and that the two streams together match each pattern.
func (o Outcome) Want(t testing.TB, status int, patterns ...string) {
	t.Helper()
	missing := slices.DeleteFunc(slices.Clone(patterns), func(p string) bool { return regexp.MustCompile("(?m)" + p).MatchString(o.Stdout + o.Stderr) })
	if o.Status != status || len(missing) > 0 {
		t.Errorf("want status %d and %q, from %s", status, missing, o)
	}
}

// Decode reads the JSON output of a command that must have succeeded.
func Decode[T any](t testing.TB, o Outcome) (value T) {
	t.Helper()
	Check(t, json.Unmarshal([]byte(o.OK(t)), &value))
	return value
}

// World is an environment, and a directory, in which commands run.
type World struct {
	Dir   string
	Env   []string
	input string
}

// With adds environment variables.
func (w World) With(variables ...string) World {
	w.Env = slices.Concat(w.Env, variables)
	return w
}

// Fed gives commands a standard input.
func (w World) Fed(input string) World {
	w.input = input
	return w
}

// Command prepares a program to run in the world.
func (w World) Command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = w.Dir, w.Env, time.Second
	return cmd
}

// Exec runs a program to its end.
func (w World) Exec(t testing.TB, name string, args ...string) Outcome {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), CommandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := w.Command(ctx, name, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(w.input), &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited && !errors.Is(err, exec.ErrWaitDelay) {
		t.Fatal(err)
	}
	return Outcome{fmt.Sprintf("%s %.300q", filepath.Base(name), args), stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Lab runs the lab command.
func (w World) Lab(t testing.TB, args ...string) Outcome {
	t.Helper()
	return w.Exec(t, Program, args...)
}

// ADB runs stock adb.
func (w World) ADB(t testing.TB, args ...string) Outcome {
	t.Helper()
	return w.Exec(t, testenv.Tool(t, "adb"), args...)
}

// Write makes a file in the world's directory, and returns its name.
func (w World) Write(t testing.TB, name, content string) string {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(filepath.Join(w.Dir, name)), 0o755))
	Check(t, os.WriteFile(filepath.Join(w.Dir, name), []byte(content), 0o644))
	return name
}

// Read returns the content of a file in the world's directory.
func (w World) Read(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(w.Dir, name))
	Check(t, err)
	return string(content)
}

// NewWorld has a lab home of its own, on free ports, which is taken down when the test ends.
func NewWorld(t testing.TB, runtime string) World {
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
	w := World{Dir: dir, Env: append(inherited, "LAB_HOME="+dir+"/home", "LAB_RUNTIME="+runtime, "LAB_LISTEN=127.0.0.1:0", "LAB_ADB_LISTEN=127.0.0.1:0",
		"XDG_CONFIG_HOME="+dir, "ADB_EMU=0", "ADB_MDNS=0", "ADB_SERVER_SOCKET=tcp:127.0.0.1:0")}
	t.Cleanup(func() { w.Lab(t, "down").Want(t, 0) })
	return w
}

// Background starts a command that the test's end kills.
func (w World) Background(t testing.TB, name string, args ...string) {
	cmd := w.Command(t.Context(), name, args...)
	Check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
}
