//go:build linux

package initd

import (
	"errors"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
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

// endProcesses ends every process but init.
func (d *daemon) endProcesses() {
	d.stopServices()
	_ = syscall.Kill(-1, syscall.SIGKILL) // fails if no other process is left
	for {
		if _, err := syscall.Wait4(-1, nil, 0, nil); errors.Is(err, syscall.ECHILD) {
			break
		}
	}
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
