//go:build linux

package system

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// start asks init to start services. Like Android's, it does not wait for the framework to boot.
func start(c *remote.Client) error {
	services, err := servicesNamed(c.Args)
	for _, name := range services {
		err = errors.Join(err, shellcmd.InvokeNoResult(c.Shell, ipc.SetProperty, ipc.Property{Name: "ctl.start", Value: name}))
	}
	return err
}

// stop returns once the services have ended, so that a wait for sys.boot_completed that follows cannot see the old value.
func stop(c *remote.Client) error {
	services, err := servicesNamed(c.Args)
	if err != nil {
		return err
	}
	for _, name := range slices.Backward(services) {
		if err := shellcmd.InvokeNoResult(c.Shell, ipc.SetProperty, ipc.Property{Name: "ctl.stop", Value: name}); err != nil {
			return err
		}
		stopped := ipc.Property{Name: sysprop.ServiceState(name), Value: "stopped"}
		if err := shellcmd.InvokeNoResult(c.Shell, ipc.AwaitProperty, stopped); err != nil {
			return err
		}
	}
	return nil
}

// servicesNamed checks the caller and the names. No names mean the framework: the zygotes, and with them system_server and every app.
func servicesNamed(names []string) ([]string, error) {
	if os.Getuid() != 0 {
		return nil, errors.New("must be root")
	}
	properties, err := sysprop.Load()
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = []string{"zygote"}
		if properties["ro.zygote"] == "zygote64_32" {
			names = append(names, "zygote_secondary")
		}
	}
	for _, name := range names {
		// A property in init.svc is not enough: a phone's properties name many services that a device lacks.
		if properties[sysprop.ServiceMark(name)] == "" || properties[sysprop.ServiceState(name)] == "" {
			return nil, fmt.Errorf("no service is named '%s': the device runs zygote and adbd", name)
		}
	}
	return names, nil
}
