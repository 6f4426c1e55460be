package ephemeral

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
)

// reaperName is the first argument with which a program becomes the reaper of the home in its second.
const reaperName = "zygotelab-reaper"

const (
	// lateStart is how long an engine is given to finish making a device that the dead owner asked for.
	lateStart = 2 * time.Second
	// A removal that fails is tried again at this interval, for this long.
	reapInterval = time.Second
	reapPatience = time.Hour
)

// The owner may be a user's test binary, whose main we do not write, so the reaper takes over here.
func init() {
	if len(os.Args) != 2 || os.Args[0] != reaperName || !strings.HasPrefix(filepath.Base(os.Args[1]), homePrefix) {
		return
	}
	if err := reap(os.Args[1], os.Stdin); err != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// reaper is the owner's end. The kernel closes the pipe when the owner dies, and that is the signal.
type reaper struct {
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

func startReaper(home string) (*reaper, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	// A session of its own keeps it clear of whatever kills the owner's process group.
	r := &reaper{cmd: &exec.Cmd{Path: self, Args: []string{reaperName, home}, SysProcAttr: &syscall.SysProcAttr{Setsid: true}}}
	r.pipe, err = r.cmd.StdinPipe()
	if err == nil {
		err = r.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the process that cleans up after a kill: %w", err)
	}
	return r, nil
}

// watch names what else to kill, as kill(2) does: a process, a group if negative, and here nothing if 0.
func (r *reaper) watch(target int) { fmt.Fprintln(r.pipe, target) }

// release has the reaper start its work now.
func (r *reaper) release() {
	_ = r.pipe.Close()
	go func() { _ = r.cmd.Wait() }()
}

// dismiss ends a reaper that has nothing to do.
func (r *reaper) dismiss() {
	_ = r.cmd.Process.Kill()
	_ = r.cmd.Wait()
}

func reap(home string, owner io.Reader) error {
	target := 0
	for lines := bufio.NewScanner(owner); lines.Scan(); {
		target, _ = strconv.Atoi(lines.Text())
	}
	if target > 1 || target < -1 {
		_ = syscall.Kill(target, syscall.SIGKILL)
	}
	ctx, cancel := context.WithTimeout(context.Background(), reapPatience)
	defer cancel()
	if err := purge(ctx, home); err != nil {
		return err
	}
	time.Sleep(lateStart)
	if err := purge(ctx, home); err != nil {
		return err
	}
	return os.RemoveAll(home)
}

func purge(ctx context.Context, home string) error {
	for {
		err := orchestrator.Purge(ctx, orchestrator.Config{Home: home})
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return errors.Join(err, ctx.Err())
		case <-time.After(reapInterval):
		}
	}
}
