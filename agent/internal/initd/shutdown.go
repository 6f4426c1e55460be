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

// shutdownRequest says how init is to end. The zero value is a plain shutdown.
type shutdownRequest struct {
	reboot, wipe bool
	failure      error
}

// parsePowerControl parses a value of sys.powerctl, and returns nil for an unknown one. A device
// has no bootloader or recovery, so every reboot target but the wipe is a plain reboot.
func parsePowerControl(value string) *shutdownRequest {
	switch verb, _, _ := strings.Cut(value, ","); verb {
	case "shutdown":
		return &shutdownRequest{}
	case "reboot":
		return &shutdownRequest{reboot: true, wipe: value == android.RebootAndWipe}
	}
	logf("%s: %q is neither reboot nor shutdown", android.PropPowerControl, value)
	return nil
}

// shutDown ends every other process. For a reboot, init then executes itself again, and so keeps pid 1.
func (d *daemon) shutDown(request shutdownRequest) error {
	d.stopServices()
	_ = syscall.Kill(-1, syscall.SIGKILL) // fails if no other process is left
	for {
		if _, err := syscall.Wait4(-1, nil, 0, nil); errors.Is(err, syscall.ECHILD) {
			break
		}
	}
	if !request.reboot {
		return request.failure
	}
	if request.wipe {
		if err := wipe("/data"); err != nil {
			return err
		}
	}
	return syscall.Exec(bootenv.Init, os.Args, os.Environ())
}

// stopServices stops the services one by one, in the reverse of their order in init.rc.
func (d *daemon) stopServices() {
	children := make(chan os.Signal, 1)
	signal.Notify(children, syscall.SIGCHLD)
	defer signal.Stop(children)
	for _, s := range slices.Backward(d.services) {
		s.signal(syscall.SIGTERM)
		s.signal(syscall.SIGCONT)
		timeout := time.After(stopTimeout)
		for d.reap(); s.pid != 0; d.reap() {
			select {
			case <-children:
			case <-timeout:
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
