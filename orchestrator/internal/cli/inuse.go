package cli

import (
	"context"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// The functions in this file say, before a command takes devices from a lease or a load, that it will.

// takeLease first asks for idle devices alone. If only a load's devices will do, it warns, and then takes those.
func (c *cli) takeLease(ctx context.Context, lab *client.Client, request api.LeaseRequest) (api.Lease, error) {
	sparing := request
	sparing.SpareLoads = true
	lease, err := lab.TakeLease(ctx, sparing)
	if request.SpareLoads || api.CodeOf(err) != api.CodeInUse {
		return lease, err
	}
	c.warn(err.Error() + " (--spare-loads fails instead)")
	request.Wait = 0
	return lab.TakeLease(ctx, request)
}

// devicesInUse returns the devices of a fleet, or of the lab if fleet is empty, that a lease or a load has.
// It ignores errors, which the caller's next request reports.
func devicesInUse(ctx context.Context, lab *client.Client, fleet string) []api.Device {
	devices, _ := lab.Devices(ctx, api.Selection{Fleet: fleet})
	return slices.DeleteFunc(devices, func(d api.Device) bool { return d.Lease == "" && len(d.Loads) == 0 })
}

// warnOfUsers names the leases and loads that lose devices when a fleet is removed, or the lab if fleet is empty.
func (c *cli) warnOfUsers(ctx context.Context, lab *client.Client, fleet string) {
	devices := devicesInUse(ctx, lab, fleet)
	if len(devices) == 0 {
		return
	}
	holders := map[string]string{}
	leases, _ := lab.Leases(ctx) // without the holders' names, the warnings are only shorter
	for _, lease := range leases {
		holders[lease.ID] = " of " + lease.Holder
	}
	lost := map[string][]string{}
	for _, d := range devices {
		if user := d.Lease + holders[d.Lease]; user != "" {
			lost[user] = append(lost[user], d.Name)
		}
		for _, id := range d.Loads {
			lost["load "+id] = append(lost["load "+id], d.Name)
		}
	}
	for _, user := range slices.Sorted(maps.Keys(lost)) {
		c.warn(user + " loses " + describeDevices(lost[user]))
	}
}

func (c *cli) warnOfLosses(plan api.Plan) {
	for _, fleet := range plan.Fleets {
		c.warn(fleet.Warnings...)
	}
}
