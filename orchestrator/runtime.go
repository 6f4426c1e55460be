package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/attach"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/selector"
)

// openRuntime chooses the lab's runtime. It records the choice in the lab's home directory
// before any device starts, so that Purge can find every device.
func (c *Controller) openRuntime(ctx context.Context) error {
	identity, err := c.findIdentity(ctx, c.store)
	if err != nil {
		return err
	}
	virtual, attached, err := record.CountDevices(c.store)
	if err != nil {
		return err
	}
	name := c.config.Runtime
	if virtual > 0 && identity.Runtime != "" {
		if name != autoRuntime && name != identity.Runtime {
			return api.Errorf(api.CodeInvalid, "this lab has devices on the %s runtime: remove them with `lab down` before using %s",
				identity.Runtime, name)
		}
		name = identity.Runtime
	}
	if name == api.RuntimeADB {
		c.runtime = noRuntime(errors.New("it was started for attached devices alone"))
		return c.saveIdentity(identity)
	}
	c.runtime, err = c.connect(ctx, name, identity.ID)
	if err != nil && ctx.Err() == nil && virtual == 0 && (attached > 0 || c.config.RuntimeOptional) {
		c.config.Logger.Info("this lab can only attach devices", "reason", err)
		c.runtime = noRuntime(err)
		return c.saveIdentity(identity)
	}
	if err != nil {
		return err
	}
	c.onClose(c.runtime.Close)
	if identity.Runtime != "" && identity.Runtime != c.Runtime() {
		if err := c.removeInstances(ctx, identity); err != nil {
			c.config.Logger.Warn("cannot look for orphans on the runtime that the lab used before", "runtime", identity.Runtime, "error", err)
		}
	}
	identity.Runtime = c.Runtime()
	return c.saveIdentity(identity)
}

func noRuntime(cause error) runtime.Runtime {
	return runtime.None(fmt.Sprintf("this lab cannot boot virtual devices: %v. Once that is fixed, end the controller with `kill %d`, "+
		"which keeps its attached fleets, and run `lab up` again", cause, os.Getpid()))
}

// newAttacher returns the runtime of the attached fleets. It is asked for nothing before the lab's adb server is open.
func (c *Controller) newAttacher(library *apps.Library) fleet.ExtraRuntime {
	attacher := attach.New(attach.Config{
		Store: c.store, Apps: library, Logger: c.config.Logger, OwnAddresses: func() []netip.AddrPort { return c.adb.Addresses() },
	})
	c.onClose(attacher.Close)
	return fleet.ExtraRuntime{Runtime: attacher, Serves: func(spec api.FleetSpec) bool { return spec.Attach != nil }}
}

func (c *Controller) connect(ctx context.Context, name, labID string) (runtime.Runtime, error) {
	return selector.Open(ctx, selector.Options{Name: name, Lab: labID, Dir: c.home.Path(home.Runtime), Progress: c.config.Progress})
}
