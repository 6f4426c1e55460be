package orchestrator

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Purge removes the devices, fleets and leases of a lab in which no controller runs, however
// the last controller ended. Stored apps and tokens stay. A lab that was never used is no error.
func Purge(ctx context.Context, config Config) error {
	dir, err := home.Find(config.Home)
	if err != nil {
		return err
	}
	if _, err := os.Stat(string(dir)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	c, err := newController(Config{Home: string(dir), Progress: config.Progress})
	if err != nil {
		return err
	}
	return errors.Join(c.purge(ctx), c.Close())
}

func (c *Controller) purge(ctx context.Context) error {
	identity, err := c.home.ReadIdentity()
	if err != nil || identity.Runtime == "" {
		return err
	}
	clearErr := c.clearRecords()
	if _, newer := errors.AsType[*store.VersionError](clearErr); newer {
		return clearErr
	}
	// Any other failure, such as a full disk, is no reason to leave devices running.
	return errors.Join(clearErr, c.removeInstances(ctx, identity))
}

func (c *Controller) clearRecords() error {
	path := c.home.Path(home.State)
	s, err := store.Open(path)
	if errors.Is(err, store.ErrDamaged) {
		c.config.Progress("The lab's state was damaged, and is kept as " + path + ".damaged")
		return os.Rename(path, path+".damaged")
	}
	if err != nil {
		return err
	}
	return errors.Join(record.Clear(s), s.Close())
}

// removeInstances removes all that the lab has on the runtime that it last used.
func (c *Controller) removeInstances(ctx context.Context, identity home.Identity) error {
	r, err := c.connect(ctx, identity.Runtime, identity.ID)
	if err != nil {
		return err
	}
	return errors.Join(fleet.RemoveAllInstances(ctx, r), r.Close())
}
