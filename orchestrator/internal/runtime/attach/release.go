package attach

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	adbclient "github.com/zygotelab/zygotelab/orchestrator/internal/adb/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Release implements runtime.Attacher.
func (r *Runtime) Release(ctx context.Context, socket, serial string) error {
	server, err := adbclient.Parse(socket)
	if err != nil {
		return err
	}
	device := adbclient.Device{Server: server, Serial: serial}
	if r.hold(device) != nil {
		return nil // another fleet has taken the device over, with its ledger
	}
	defer r.unhold(device)
	return r.ledgers.undo(ctx, device, true)
}

// ReleaseAll is Release for every device that a lab has changed, while no controller runs. It returns
// an error for each device that it could not finish. Those devices' ledgers stay, for a later attempt.
func ReleaseAll(ctx context.Context, state *store.Store) []error {
	all, err := ledgerTable.All(state)
	if err != nil {
		return []error{err}
	}
	devices := map[adbclient.Device]bool{}
	for _, stored := range all {
		if server, err := adbclient.Parse(stored.Owner.Server); err == nil {
			devices[adbclient.Device{Server: server, Serial: stored.Owner.Serial}] = true
		}
	}
	book := &ledgers{store: state}
	failures := parallel.Each(slices.Collect(maps.Keys(devices)), func(device adbclient.Device) error { return book.undo(ctx, device, true) })
	return slices.DeleteFunc(failures, func(err error) bool { return err == nil })
}

// undo puts back a device's settings and, if asked, removes the apps that the lab brought. It contacts no device that has nothing to undo.
func (b *ledgers) undo(ctx context.Context, device adbclient.Device, removeApps bool) error {
	all, err := ledgerTable.All(b.store)
	if err != nil {
		return err
	}
	var packages []string
	for _, stored := range all {
		if stored.Owner.Server != device.Server.Socket() || stored.Owner.Serial != device.Serial {
			continue
		}
		for _, change := range stored.Changes {
			packages = append(packages, change.Package)
		}
		if removeApps {
			packages = slices.AppendSeq(packages, maps.Keys(stored.Apps))
		}
	}
	if len(packages) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, restoreTimeout)
	defer cancel()
	conn, err := connect(ctx, device, b)
	if err == nil && removeApps {
		err = conn.removeOwnApps(ctx)
	}
	if conn != nil {
		err = errors.Join(err, conn.phone.Restore(ctx))
	}
	if err != nil {
		slices.Sort(packages)
		return fmt.Errorf("%q keeps what the lab installed or compiled, %v: %w", device.Serial, slices.Compact(packages), err)
	}
	return nil
}

// removeOwnApps uninstalls the apps that the lab brought, and forgets those that it must leave.
func (c *connection) removeOwnApps(ctx context.Context) error {
	stored, err := c.journal.read()
	failures := []error{err}
	for pkg := range stored.Apps {
		stamp, recorded, err := c.lookUp(ctx, pkg)
		if err == nil && recorded.isRemovable(stamp) {
			err = c.phone.Uninstall(ctx, pkg)
		}
		if err == nil {
			err = c.forget(pkg)
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}
