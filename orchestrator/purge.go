package orchestrator

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/access"
	"github.com/zygotelab/zygotelab/orchestrator/internal/audit"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/attach"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Purge removes the devices, fleets and leases of a lab in which no controller runs, however
// the last controller ended, and lets its attached devices go. Stored apps and tokens stay. A lab that was never used is no error.
// Purge refuses if config.Token is one of the lab's tokens and its role is not admin.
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
	c.config.Token = config.Token // only compared, so it need not pass the check of a new token
	return errors.Join(c.purge(ctx), c.Close())
}

func (c *Controller) purge(ctx context.Context) error {
	state, stateErr := c.openStateToPurge()
	if _, newer := errors.AsType[*store.VersionError](stateErr); newer {
		return stateErr
	}
	if state != nil {
		c.onClose(state.Close)
		if err := c.refuseLesserToken(state); err != nil {
			return err
		}
	}
	identity, err := c.findIdentity(ctx, state)
	if err != nil {
		return err
	}
	if state != nil {
		stateErr = c.clearRecords(state)
		for _, err := range attach.ReleaseAll(ctx, state) {
			c.config.Progress("warning: " + err.Error())
		}
	}
	if identity.Runtime == "" {
		return stateErr
	}
	// A failure of the state file, such as a full disk, is no reason to leave devices running.
	return errors.Join(stateErr, c.removeInstances(ctx, identity))
}

// openStateToPurge returns nil if the state file is missing, or was damaged and has been moved aside. It creates
// no state file, so that the next controller notices the loss.
func (c *Controller) openStateToPurge() (*store.Store, error) {
	if !c.home.Has(home.State) {
		return nil, nil
	}
	path := c.home.Path(home.State)
	state, err := store.Open(path)
	if errors.Is(err, store.ErrDamaged) {
		c.config.Progress("The lab's state was damaged, and is kept as " + path + ".damaged")
		return nil, os.Rename(path, path+".damaged")
	}
	return state, err
}

// refuseLesserToken keeps a token from doing, while no controller runs, what a controller would refuse.
func (c *Controller) refuseLesserToken(state *store.Store) error {
	token, issued, err := access.FindIssued(state, c.config.Token)
	if issued && token.Role != api.RoleAdmin {
		return access.Require(token, api.RoleAdmin)
	}
	return err
}

// clearRecords deletes the records of fleets, devices and leases. If there were devices, the audit log says so.
func (c *Controller) clearRecords(state *store.Store) error {
	virtual, attached, _ := record.CountDevices(state) // records that cannot be read are cleared all the same
	if err := record.Clear(state); err != nil || virtual+attached == 0 {
		return err
	}
	token, _, _ := access.FindIssued(state, c.config.Token)
	log, err := audit.Open(c.home.Path(home.Audit))
	if err == nil {
		c.onClose(log.Close)
		err = log.Append(api.AuditEntry{Token: cmp.Or(token.Name, access.Owner), Action: "shut-down", Detail: "while no controller ran"})
	}
	if err != nil {
		c.config.Progress("warning: " + err.Error())
	}
	return nil
}

// removeInstances removes all that the lab has on the runtime that it last used.
func (c *Controller) removeInstances(ctx context.Context, identity home.Identity) error {
	r, err := c.connect(ctx, identity.Runtime, identity.ID)
	if err != nil {
		return err
	}
	return errors.Join(fleet.RemoveAllInstances(ctx, r), r.Close())
}
