//go:build linux

package local

import (
	"context"
	"fmt"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// Kill implements runtime.Signaller.
func (r *Runtime) Kill(ctx context.Context, id string) error {
	d, err := r.lookup(id)
	if err != nil {
		return err
	}
	return r.kill(ctx, d)
}

func (r *Runtime) kill(ctx context.Context, d *device) error {
	if !d.running() {
		return nil
	}
	if err := d.init.Kill(); err != nil && d.running() {
		return err
	}
	select {
	case <-d.init.Done():
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-r.closed:
		return errClosed
	}
}

// Freeze implements runtime.Signaller. It uses signals, as not every user has a cgroup.
func (r *Runtime) Freeze(_ context.Context, id string, frozen bool) error {
	d, err := r.lookup(id)
	if err != nil {
		return err
	}
	signal := unix.SIGCONT
	if frozen {
		signal = unix.SIGSTOP
	}
	// A process may have forked before its signal came, so repeat until no new process is found.
	signalled := map[int]bool{}
	for before := -1; len(signalled) > before && d.running(); {
		before = len(signalled)
		for _, pid := range processTree(d.PID) {
			if signalled[pid] {
				continue
			}
			signalled[pid] = true
			if err := unix.Kill(pid, signal); err != nil && err != unix.ESRCH {
				return fmt.Errorf("signalling process %d of %s: %w", pid, d.Device, err)
			}
		}
	}
	return nil
}

// processTree returns a process and its descendants. For an init, those are all the processes of its namespace.
func processTree(root int) []int {
	children := map[int][]int{}
	processes, _ := procfs.AllProcs() // without /proc, only the root can be found
	for _, process := range processes {
		if stat, err := process.Stat(); err == nil { // a process that cannot be read has ended
			children[stat.PPID] = append(children[stat.PPID], process.PID)
		}
	}
	pids := []int{root}
	for i := 0; i < len(pids); i++ {
		pids = append(pids, children[pids[i]]...)
	}
	return pids
}
