//go:build linux

package initd

import (
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/initd/installd"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// stopTimeout is how long a service has between SIGTERM and SIGKILL.
const stopTimeout = 2 * time.Second

// ending says how the device ends. The zero value is a shutdown.
type ending struct {
	reboot, wipe bool
	failure      error
}

// parsePowerControl returns nil for a value that asks for nothing. A device has no
// bootloader or recovery, so every other reboot target is a plain reboot.
func parsePowerControl(value string) *ending {
	switch verb, _, _ := strings.Cut(value, ","); verb {
	case "shutdown":
		return &ending{}
	case "reboot":
		return &ending{reboot: true, wipe: value == android.RebootAndWipe}
	}
	report("%s: %q is neither reboot nor shutdown", android.PropPowerControl, value)
	return nil
}

// finish ends every other process. For a reboot, init then starts afresh under the same pid.
func (d *daemon) finish(how ending) error {
	d.stopServices()
	_ = syscall.Kill(-1, syscall.SIGKILL) // there may be nothing left
	for {
		if _, err := syscall.Wait4(-1, nil, 0, nil); errors.Is(err, syscall.ECHILD) {
			break
		}
	}
	if !how.reboot {
		return how.failure
	}
	if how.wipe {
		if err := wipe("/data"); err != nil {
			return err
		}
	}
	return syscall.Exec(bootenv.Init, os.Args, os.Environ())
}

// stopServices stops them one by one, the last declared first.
func (d *daemon) stopServices() {
	children := make(chan os.Signal, 1)
	signal.Notify(children, syscall.SIGCHLD)
	defer signal.Stop(children)
	for _, s := range slices.Backward(d.services) {
		s.signal(syscall.SIGTERM)
		s.signal(syscall.SIGCONT)
		patience := time.After(stopTimeout)
		for d.reap(); s.pid != 0; d.reap() {
			select {
			case <-children:
			case <-patience:
				s.signal(syscall.SIGKILL)
			}
		}
	}
}

func wipe(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		err = errors.Join(err, installd.RemoveAll(filepath.Join(dir, entry.Name())))
	}
	return err
}
