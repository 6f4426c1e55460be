//go:build linux

// Package toolboxtest runs shell scripts on the toolbox, for the tests of the shell and its commands.
package toolboxtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox"
	"github.com/zygotelab/zygotelab/agent/toolbox/commands"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// Main is the body of TestMain. When the test binary is started under a command's name, it acts as that command.
func Main(m *testing.M) {
	if slices.Contains(commands.Names(), filepath.Base(os.Args[0])) {
		os.Exit(toolbox.Main(os.Args))
	}
	syscall.Umask(0o022)
	// Scripts would inherit a signal that is ignored here, as under nohup. A handled signal is reset for them.
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	m.Run()
}

// install links every command's name to the test binary, and returns the directory of links.
func install(t *testing.T) string {
	bin := t.TempDir()
	self, err := os.Executable()
	for _, name := range commands.Names() {
		if err != nil || os.Symlink(self, filepath.Join(bin, name)) != nil {
			t.Fatalf("cannot link %s to the test binary (%v)", name, err)
		}
	}
	return bin
}

// Compare runs setup and each script on the toolbox, and on dash with the host's GNU tools. The two must agree
// on the standard output, the exit status, the files left behind, and whether there was an error message.
func Compare(t *testing.T, setup string, scripts ...string) {
	bin, dash := install(t), testenv.Tool(t, "dash")
	outcome := func(t *testing.T, shell, path, script string) string {
		dir := t.TempDir()
		stdout, stderr, status := run(t, shell, path, dir, setup+script)
		return fmt.Sprintf("stdout %q, status %d, error message %t\nfiles %q", stdout, status, stderr != "", describeFiles(dir))
	}
	for _, script := range scripts {
		t.Run(script, func(t *testing.T) {
			if got, want := outcome(t, bin+"/sh", bin, script), outcome(t, dash, "/usr/bin:/bin", script); got != want {
				t.Errorf("%s\n got %s\nwant %s", script, got, want)
			}
		})
	}
}

// describeFiles lists the path, mode, owner and content or link target of each file below dir.
func describeFiles(dir string) (list string) {
	_ = filepath.Walk(dir, func(path string, info os.FileInfo, _ error) error {
		content, err := os.Readlink(path)
		if err != nil {
			data, _ := os.ReadFile(path) // A directory has no content.
			content = string(data)
		}
		owner := info.Sys().(*syscall.Stat_t)
		list += fmt.Sprintln(strings.TrimPrefix(path, dir), info.Mode(), owner.Uid, owner.Gid, content)
		return nil
	})
	return list
}

// Expect runs setup and each script on the toolbox alone. cases maps a script to its standard output,
// followed by "[stderr]TEXT" if it prints an error, and by "[status N]" if it fails.
func Expect(t *testing.T, setup string, cases map[string]string) {
	bin := install(t)
	for script, want := range cases {
		t.Run(script, func(t *testing.T) {
			stdout, stderr, status := run(t, bin+"/sh", bin, t.TempDir(), setup+script)
			got := stdout + strings.TrimSuffix("[stderr]"+stderr, "[stderr]") + strings.TrimSuffix(fmt.Sprintf("[status %d]", status), "[status 0]")
			if got != want {
				t.Errorf("%s\n got %q\nwant %q", script, got, want)
			}
		})
	}
}

// run runs a script in dir, in a session of its own. In the output, dir is replaced by "$DIR".
func run(t *testing.T, shell, path, dir, script string) (stdout, stderr string, status int) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out, errOut strings.Builder
	cmd := exec.CommandContext(ctx, shell, "-c", script)
	cmd.Args[0], cmd.Dir, cmd.Stdout, cmd.Stderr = "sh", dir, &out, &errOut
	cmd.Env = []string{"PATH=" + path, "HOME=" + dir, "TMPDIR=" + dir, "LC_ALL=C.UTF-8", "TZ=UTC", "GOCOVERDIR=" + os.Getenv("GOCOVERDIR")}
	cmd.SysProcAttr, cmd.WaitDelay = &syscall.SysProcAttr{Setsid: true}, time.Minute
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%s did not finish: %v\n%s%s", shell, err, &out, &errOut)
	}
	hideDir := strings.NewReplacer(dir, "$DIR")
	return hideDir.Replace(out.String()), hideDir.Replace(errOut.String()), cmd.ProcessState.ExitCode()
}
