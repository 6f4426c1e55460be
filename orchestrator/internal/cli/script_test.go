//go:build linux

package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

// TestMain makes the test binary act as `lab` when a script runs it under that name.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"lab": func() { os.Exit(Execute("v0.0.0-test", os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) },
	})
}

func TestScriptsWithoutALab(t *testing.T) {
	t.Parallel()
	runScripts(t, "testdata/nolab", nil)
}

// These scripts run in parallel against one controller, so each uses a fleet of its own.
func TestScriptsOnASharedLab(t *testing.T) {
	t.Parallel()
	lab := controllertest.Start(t, 0)
	runScripts(t, "testdata/sharedlab", func(env *testscript.Env) {
		env.Setenv("LAB_URL", lab.Client.URL())
		env.Setenv("LAB_TOKEN", lab.Client.Token())
	})
}

// These scripts start and stop controllers themselves.
func TestScriptsWithTheirOwnLab(t *testing.T) {
	t.Parallel()
	testenv.Root(t)
	runScripts(t, "testdata/ownlab", func(env *testscript.Env) {
		env.Defer(func() {
			down := exec.Command("lab", "down")
			down.Env = env.Vars
			if output, err := down.CombinedOutput(); err != nil {
				t.Errorf("lab down: %v\n%s", err, output)
			}
		})
	})
}

// runScripts gives each script a lab home of its own and free ports. A script cannot reach the host's
// Docker engine or adb server. $TAKEN is an address on which the test listens, and $RESULT is a saved load result.
func runScripts(t *testing.T, dir string, setup func(*testscript.Env)) {
	taken := occupyPort(t)
	result, err := filepath.Abs("../load/report/testdata/result-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:  dir,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": cmdStatus, "json": cmdJSON, "capture": cmdCapture, "await": cmdAwait},
		Setup: func(env *testscript.Env) error {
			// Building the device image needs the Go toolchain's settings and the user's caches.
			for _, variable := range os.Environ() {
				if name, _, _ := strings.Cut(variable, "="); name == "HOME" || name == "XDG_CACHE_HOME" || strings.HasPrefix(name, "GO") {
					env.Vars = append(env.Vars, variable)
				}
			}
			env.Vars = append(env.Vars,
				"LAB_HOME="+env.WorkDir+"/home", "LAB_RUNTIME=local", "LAB_LISTEN=127.0.0.1:0", "LAB_ADB_LISTEN=127.0.0.1:0",
				"XDG_CONFIG_HOME="+env.WorkDir+"/config", "DOCKER_HOST=unix://"+env.WorkDir+"/no-docker.sock",
				"ADB_SERVER_SOCKET=tcp:"+taken, "TAKEN="+taken, "RESULT="+result)
			if setup != nil {
				setup(env)
			}
			return nil
		},
	})
}

// occupyPort returns a loopback address at which every connection is closed at once.
func occupyPort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			conn.Close()
		}
	}()
	return listener.Addr().String()
}

func requireArgs(ts *testscript.TestScript, negated, ok bool, usage string) {
	if negated || !ok {
		ts.Fatalf("usage: %s", usage)
	}
}

// cmdStatus runs a program, and checks its exact exit status.
func cmdStatus(ts *testscript.TestScript, negated bool, args []string) {
	requireArgs(ts, negated, len(args) >= 2, "status NUMBER PROGRAM [ARGUMENT...]")
	status, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", status, args[0])
	}
}

// cmdJSON checks values in the one JSON document on stdout. A path is like "groups.0.mode", and the step "len" gives a list's length.
func cmdJSON(ts *testscript.TestScript, negated bool, args []string) {
	requireArgs(ts, negated, len(args) > 0, "json PATH=VALUE...")
	var document any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &document))
	for _, arg := range args {
		path, want, _ := strings.Cut(arg, "=")
		value := document
		for step := range strings.SplitSeq(path, ".") {
			list, isList := value.([]any)
			index, err := strconv.Atoi(step)
			switch {
			case isList && step == "len":
				value = len(list)
			case isList && err == nil && index < len(list):
				value = list[index]
			default:
				object, _ := value.(map[string]any)
				value = object[step]
			}
		}
		if got := fmt.Sprint(value); got != want {
			ts.Fatalf("%s is %s, want %s", path, got, want)
		}
	}
}

// cmdCapture sets a variable to the first group of a pattern that matches stdout.
func cmdCapture(ts *testscript.TestScript, negated bool, args []string) {
	requireArgs(ts, negated, len(args) == 2, "capture VARIABLE PATTERN")
	match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("stdout does not match %q", args[1])
	}
	ts.Setenv(args[0], match[1])
}

// cmdAwait waits until a file, which a background command writes, matches a pattern.
func cmdAwait(ts *testscript.TestScript, negated bool, args []string) {
	requireArgs(ts, negated, len(args) == 2, "await PATTERN FILE")
	pattern := regexp.MustCompile("(?m)" + args[0])
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(20 * time.Millisecond) {
		content, _ := os.ReadFile(ts.MkAbs(args[1]))
		if pattern.Match(content) {
			return
		}
		if time.Now().After(deadline) {
			ts.Fatalf("%s never matched %q:\n%s", args[1], args[0], content)
		}
	}
}
