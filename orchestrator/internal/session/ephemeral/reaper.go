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
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
)

// reaperName is the argv[0] that makes this executable run as a reaper. argv[1] is the lab's home.
const reaperName = "zygotelab-reaper"

const (
	// secondPurgeDelay is the wait before a second removal, which catches containers that the engine was still creating when the owner died.
	secondPurgeDelay = 2 * time.Second
	// A failed removal is retried at this interval until this timeout has passed.
	reapInterval = time.Second
	reapTimeout  = time.Hour
)

// The reaper runs from init and not from main, because the executable may be a user's test binary that imports labtest.
func init() {
	if len(os.Args) != 2 || os.Args[0] != reaperName || !strings.HasPrefix(filepath.Base(os.Args[1]), homePrefix) {
		return
	}
	if err := reap(os.Args[1], bufio.NewReader(os.Stdin)); err != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// reaper is the owner's handle on the reaper process, which starts work when its pipe closes. The kernel closes the pipe if the owner dies.
type reaper struct {
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

func startReaper(home string) (*reaper, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	// In its own session, the reaper survives a signal to the owner's process group.
	r := &reaper{cmd: &exec.Cmd{Path: self, Args: []string{reaperName, home}, SysProcAttr: &syscall.SysProcAttr{Setsid: true}}}
	// CI runners end a job by killing each process that was started with the job's variables. The reaper must finish
	// its clean-up after that, so it starts with only the dynamic loader's variables, and reads the others from the pipe.
	r.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return !strings.HasPrefix(v, "LD_") && !strings.HasPrefix(v, "DYLD_") })
	r.pipe, err = r.cmd.StdinPipe()
	if err == nil {
		err = r.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the process that cleans up after a kill: %w", err)
	}
	for _, variable := range os.Environ() {
		fmt.Fprintf(r.pipe, "%s\x00", variable)
	}
	fmt.Fprint(r.pipe, "\x00")
	return r, nil
}

// readEnvironment sets the variables that startReaper sends. Each ends in a NUL, and an empty one ends the list.
func readEnvironment(owner *bufio.Reader) {
	for {
		variable, err := owner.ReadString(0)
		if err != nil || variable == "\x00" {
			return
		}
		name, value, _ := strings.Cut(strings.TrimSuffix(variable, "\x00"), "=")
		_ = os.Setenv(name, value) // only an empty name is refused
	}
}

// setKillTarget sets what the reaper kills before it removes the lab: a process id, a negated process group id, or 0 for nothing.
func (r *reaper) setKillTarget(target int) { fmt.Fprintln(r.pipe, target) }

// reapNow makes the reaper remove the lab now, in the background.
func (r *reaper) reapNow() {
	_ = r.pipe.Close()
	go func() { _ = r.cmd.Wait() }()
}

// stop kills the reaper, once there is nothing left for it to remove.
func (r *reaper) stop() {
	_ = r.cmd.Process.Kill()
	_ = r.cmd.Wait()
}

func reap(home string, owner *bufio.Reader) error {
	readEnvironment(owner)
	go removeAbandoned(context.Background(), filepath.Dir(home))
	target := 0
	for lines := bufio.NewScanner(owner); lines.Scan(); {
		target, _ = strconv.Atoi(lines.Text())
	}
	if target > 1 || target < -1 {
		_ = syscall.Kill(target, syscall.SIGKILL)
	}
	ctx, cancel := context.WithTimeout(context.Background(), reapTimeout)
	defer cancel()
	if err := purge(ctx, home); err != nil {
		return err
	}
	time.Sleep(secondPurgeDelay)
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
