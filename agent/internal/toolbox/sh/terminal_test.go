//go:build linux

package sh_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

// startOnTerminal starts the shell on a new pseudo-terminal, and returns the terminal's master side.
func startOnTerminal(t *testing.T) (*os.File, *exec.Cmd) {
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		testenv.Missing(t, "pseudo-terminals")
	}
	master := os.NewFile(uintptr(fd), "ptmx")
	t.Cleanup(func() { _ = master.Close() })
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err != nil || unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0) != nil {
		t.Fatal("cannot unlock the pseudo-terminal")
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	cmd := exec.CommandContext(t.Context(), "/proc/self/exe")
	cmd.Args, cmd.Dir, cmd.Env = []string{"sh"}, t.TempDir(), []string{"HOSTNAME=lab"}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = terminal, terminal, terminal
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return master, cmd
}

func TestInteractiveSession(t *testing.T) {
	t.Parallel()
	master, cmd := startOnTerminal(t)
	if err := master.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	const ctrlC, ctrlD, up, backspace = "\x03", "\x04", "\x1b[A", "\x7f"
	for _, step := range []struct{ keys, want string }{
		{"", "lab:" + cmd.Dir},
		{"false\r", "1|lab:"},
		{"PS1='[$?]'\r", "[0]"},
		{"echo $((n+=1))x" + backspace + "\r", "\n1\r\n[0]"},
		{up + "\r", "\n2\r\n[0]"},
		{"if true\r", "> "},
		{"then echo ${u?unset}; fi\r", "u: unset\r\n[1]"},
		{"half a line" + ctrlC, "[130]"},
		{"echo $((6*7)); while :; do :; done\r", "42\r\n"},
		{ctrlC, "[130]"},
		{"true\r", "[0]"},
		{ctrlD, ""},
	} {
		_, err := master.WriteString(step.keys)
		var screen string
		for err == nil && !strings.Contains(screen, step.want) {
			var n int
			buffer := make([]byte, 4096)
			n, err = master.Read(buffer)
			screen += string(buffer[:n])
		}
		if err != nil {
			t.Fatalf("after %q, the screen shows %q and not %q: %v", step.keys, screen, step.want, err)
		}
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-D: %v", err)
	}
}
