package orchestrator

import (
	"context"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/selector"
)

// openRuntime chooses the lab's runtime. It records the choice in the lab's home directory
// before any device starts, so that Purge can find every device.
func (c *Controller) openRuntime(ctx context.Context) error {
	identity, err := c.findIdentity(ctx, c.store)
	if err != nil {
		return err
	}
	hasDevices, err := record.HasDevices(c.store)
	if err != nil {
		return err
	}
	name := c.config.Runtime
	if hasDevices && identity.Runtime != "" {
		if name != autoRuntime && name != identity.Runtime {
			return api.Errorf(api.CodeInvalid, "this lab has devices on the %s runtime: remove them with `lab down` before using %s",
				identity.Runtime, name)
		}
		name = identity.Runtime
	}
	c.runtime, err = c.connect(ctx, name, identity.ID)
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

func (c *Controller) connect(ctx context.Context, name, labID string) (runtime.Runtime, error) {
	return selector.Open(ctx, selector.Options{Name: name, Lab: labID, Dir: c.home.Path(home.Runtime), Progress: c.config.Progress})
}
