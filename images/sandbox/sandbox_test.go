//go:build linux

package sandbox

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// Steps for a shell script that stands in for init.
const (
	awaitGoAhead = "head -c1 <&3 >/dev/null\n"
	reportDone   = "printf " + bootenv.FirstStageDone + " >&3\n"
	keepRunning  = "exec sleep 600 3>&-\n"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scriptedDevice returns the Config of a device whose init is a shell script.
func scriptedDevice(t *testing.T, script string) Config {
	if err := Check(); err != nil {
		testenv.Missing(t, "namespaces: "+err.Error())
	}
	root := t.TempDir()
	check(t, os.MkdirAll(filepath.Dir(root+bootenv.Init), 0o755))
	check(t, os.WriteFile(root+bootenv.Init, []byte("#!/bin/sh\n"+script), 0o755))
	return Config{Root: root, Env: []string{"PATH=" + os.Getenv("PATH")}}
}

func wantGone(t *testing.T, pid int) {
	t.Helper()
	if _, err := os.Stat("/proc/" + strconv.Itoa(pid)); pid == 0 || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("process %d is still there: %v", pid, err)
	}
}

func TestStartRunsInitInNamespacesOfItsOwn(t *testing.T) {
	config := scriptedDevice(t, awaitGoAhead+"echo $$ $LAB_DEVICE $LAB_FIRST_STAGE_ROOT $LAB_FIRST_STAGE_LINK $HOST_ONLY\n"+reportDone+keepRunning)
	t.Setenv("HOST_ONLY", "leaked")
	console, err := os.Create(filepath.Join(t.TempDir(), "console"))
	check(t, err)
	defer console.Close()
	config.Console, config.LinkDir, config.Env = console, t.TempDir(), append(config.Env, bootenv.Device+"=phone")
	p, err := Start(t.Context(), config)
	check(t, err)
	defer p.Close()

	if output, _ := os.ReadFile(console.Name()); string(output) != "1 phone "+config.Root+" "+config.LinkDir+"\n" {
		t.Errorf("init printed %q", output)
	}
	for _, kind := range []string{"mnt", "pid", "net", "uts", "ipc"} {
		ours, _ := os.Readlink("/proc/self/ns/" + kind)
		if theirs, err := os.Readlink("/proc/" + strconv.Itoa(p.PID) + "/ns/" + kind); err != nil || theirs == ours {
			t.Errorf("init's %s namespace is %s, and the test's %s: %v", kind, theirs, ours, err)
		}
	}
	check(t, p.Stop())
	wantGone(t, p.PID)
	check(t, p.Kill())
}

func TestAFailedStartLeavesNoProcess(t *testing.T) {
	for message, c := range map[string]struct {
		script   string
		admitErr error
		cancel   bool
	}{
		"namespaces: cannot mount": {script: awaitGoAhead + "printf 'cannot mount' >&3\n" + keepRunning},
		"init ended before":        {script: "exit 1"},
		"no room":                  {script: awaitGoAhead + reportDone + keepRunning, admitErr: errors.New("no room")},
		"context canceled":         {script: "exec sleep 600", cancel: true},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		config, pid := scriptedDevice(t, c.script), 0
		config.Admit = func(p *Process) error {
			pid = p.PID
			if c.cancel {
				cancel()
			}
			return c.admitErr
		}
		if _, err := Start(ctx, config); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
		cancel()
		wantGone(t, pid)
	}
}

func TestARootWithoutAUsableInitIsNamed(t *testing.T) {
	config := scriptedDevice(t, "")
	check(t, os.Chmod(config.Root+bootenv.Init, 0o644))
	if _, err := Start(t.Context(), config); !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), "noexec") {
		t.Errorf("got %v", err)
	}
	config.Root = t.TempDir()
	if _, err := Start(t.Context(), config); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), config.Root) {
		t.Errorf("got %v", err)
	}
}

func TestOpenFollowsAProcessAndCloseLeavesItRunning(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "cat"))
	stdin, err := cmd.StdinPipe()
	check(t, err)
	check(t, cmd.Start())
	pid := cmd.Process.Pid
	defer func() { _ = cmd.Wait() }()
	defer stdin.Close()

	first, err := Open(pid)
	check(t, err)
	check(t, first.Close())
	p, err := Open(pid)
	check(t, err)
	defer p.Close()
	select {
	case <-p.Done():
		t.Fatal("the process ended when it was closed")
	default:
	}
	check(t, stdin.Close())
	<-p.Done()
	if _, err := Open(pid); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("opening a process that has ended gives %v", err)
	}
}

func TestMapIDs(t *testing.T) {
	for table, want := range map[string]string{
		"tester:100000:65536\n":                               "0 1000 1 1 100000 100",
		"other:5:500\n1000:100000:100":                        "0 1000 1 1 100000 100",
		"tester:100000:60\r\ntester:200000:60\ntester:300:60": "0 1000 1 1 100000 60 61 200000 40",
		"# note\ntester:1\ntester:1:x\ntester:1:-5\n":         "",
		"tester:100000:99\n":                                  "",
		"":                                                    "",
	} {
		if got := strings.Join(mapIDs(table, "tester", "1000", 1000, 100), " "); got != want {
			t.Errorf("%q: got %q, want %q", table, got, want)
		}
	}
}

func TestSpawnErrorsNameTheFix(t *testing.T) {
	for _, c := range []struct {
		errno        syscall.Errno
		unprivileged bool
		fix          string
		notAllowed   bool
	}{
		{syscall.EPERM, true, "sudo sysctl", true},
		{syscall.EPERM, false, "--privileged", true},
		{syscall.ENOSPC, false, "user.max_*_namespaces", false},
		{syscall.EAGAIN, false, "lab doctor", false},
	} {
		if err := explainSpawn("root", c.errno, c.unprivileged); !strings.Contains(err.Error(), c.fix) || errors.Is(err, ErrNotAllowed) != c.notAllowed {
			t.Errorf("%v: got %v, want %q", c.errno, err, c.fix)
		}
	}
}
