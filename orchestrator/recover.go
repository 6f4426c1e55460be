package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// identityCopies holds a copy of the home's identity under its Path, so that either of the two files is enough to find the devices.
const identityCopies store.Table[home.Identity] = "identity"

// findIdentity returns the lab's identity, even if its file was deleted. state may be nil.
// The identity's Runtime is empty only for a lab that has no device on any runtime that answers.
func (c *Controller) findIdentity(ctx context.Context, state *store.Store) (home.Identity, error) {
	identity, err := c.home.ReadIdentity()
	if err != nil || identity.Runtime != "" {
		return identity, err
	}
	hasDevices := false
	if state != nil {
		saved, found, err := identityCopies.Get(state, identity.Path)
		if err != nil || found {
			return saved, err
		}
		virtual, _, err := record.CountDevices(state)
		if err != nil {
			return identity, err
		}
		hasDevices = virtual > 0
	}
	if !hasDevices && !c.home.Has(home.Runtime) && !c.home.Has(home.Link) {
		return identity, nil // no runtime was ever opened here
	}
	for _, name := range []string{"local", "docker", "swarm"} {
		if c.hasInstances(ctx, name, identity.ID) {
			identity.Runtime = name
			return identity, nil
		}
	}
	if hasDevices {
		c.config.Progress("warning: the home does not say where its devices ran, and no runtime that answers has them: " +
			"if they are on an engine that is down, start it and run `lab down`")
	}
	return identity, ctx.Err()
}

// hasInstances reports whether a runtime answers, and has a device of the lab.
func (c *Controller) hasInstances(ctx context.Context, runtimeName, labID string) bool {
	r, err := c.connect(ctx, runtimeName, labID)
	if err != nil {
		return false
	}
	defer r.Close()
	instances, err := r.List(ctx)
	return err == nil && len(instances) > 0
}

// saveIdentity writes the identity to its file, and its copy to the state.
func (c *Controller) saveIdentity(identity home.Identity) error {
	saved, _, err := identityCopies.Get(c.store, identity.Path)
	if err != nil || saved.ID != identity.ID || saved.Runtime != identity.Runtime {
		_ = c.store.Commit(identityCopies.Clear(), identityCopies.Put(identity.Path, identity)) // the copy is a spare
	}
	return store.ToAPIError(c.home.WriteIdentity(identity))
}

// noteLostState tells the user if the state file of a lab that was in use is missing.
// It moves the stored apps aside, because the app library deletes the files that the state does not list.
func (c *Controller) noteLostState() error {
	if c.home.Has(home.State) {
		return nil
	}
	files, err := os.ReadDir(c.home.Path(home.Apps))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(files) == 0 && !c.home.Has(home.IdentityFile) {
		return nil // a new home
	}
	warning := fmt.Sprintf("warning: %s is missing, so the lab starts with no fleets, leases or stored apps, and with no token but the admin's",
		c.home.Path(home.State))
	if len(files) > 0 {
		kept := c.home.Path(home.Apps + ".lost-" + time.Now().UTC().Format("20060102-150405.000"))
		if err := os.Rename(c.home.Path(home.Apps), kept); err != nil {
			return store.ToAPIError(err)
		}
		warning += ". The apps' files are kept in " + kept
	}
	c.config.Progress(warning)
	return nil
}
