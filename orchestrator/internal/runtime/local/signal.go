//go:build linux

package local

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"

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
	// A process may have forked before its signal came, so go on until none is new.
	signalled := map[int]bool{}
	for before := -1; len(signalled) > before && d.running(); {
		before = len(signalled)
		for _, pid := range family(d.PID) {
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

// family returns a process and its descendants. For an init that is its whole namespace.
func family(init int) []int {
	children := map[string][]int{}
	entries, _ := os.ReadDir("/proc") // what is unreadable has ended
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			if parent, err := statField(pid, statParent); err == nil {
				children[parent] = append(children[parent], pid)
			}
		}
	}
	pids := []int{init}
	for i := 0; i < len(pids); i++ {
		pids = append(pids, children[strconv.Itoa(pids[i])]...)
	}
	return pids
}

// Fields of /proc/PID/stat, numbered as in its manual.
const (
	statState     = 3
	statParent    = 4
	statStartTime = 22
)

func statField(pid, field int) (string, error) {
	text, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	if err != nil {
		return "", err
	}
	// The name before the state may hold anything.
	fields := strings.Fields(string(text[bytes.LastIndexByte(text, ')')+1:]))
	if field-statState >= len(fields) {
		return "", unix.ESRCH
	}
	return fields[field-statState], nil
}
