package load

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// injectFaults strikes at the planned times. It returns when the load stops pacing, and
// ends the faults that are still in force, so that a load leaves its devices well.
func (r *Run) injectFaults() {
	faults := slices.SortedStableFunc(slices.Values(r.plan.Faults), func(a, b api.LoadFault) int { return cmp.Compare(a.At, b.At) })
	random := seeded(r.plan.Seed, faultStream)
	for i, f := range faults {
		if !sleepUntil(r.pacing, r.started.Add(f.At.Duration())) {
			r.update(func(rec *record) {
				rec.warn("fault", fmt.Sprintf("the load ended before %d of its faults were due", len(faults)-i))
			})
			return
		}
		entry := api.InjectedFault{At: api.Milliseconds(time.Since(r.started)), Kind: f.Kind}
		struck, end, err := r.fleet.InjectFault(r.pacing, api.FaultRequest{FaultSpec: f.FaultSpec, Selection: api.Selection{Devices: r.victims(f, random)}})
		if err != nil {
			entry.Error = err.Error()
		} else {
			defer end()
			entry.Devices = len(struck.Devices)
			if len(struck.Failed) > 0 {
				entry.Error = struck.Failed[0].Device + ": " + struck.Failed[0].Reason
			}
		}
		r.update(func(rec *record) {
			rec.faults = append(rec.faults, entry)
			if entry.Error != "" {
				rec.warn("fault", fmt.Sprintf("the %s fault at %v failed: %s", f.Kind, f.At.Duration(), entry.Error))
			}
		})
	}
	<-r.pacing.Done()
}

func (r *Run) victims(f api.LoadFault, random *rand.Rand) []string {
	if len(f.Devices) > 0 {
		return f.Devices
	}
	devices := slices.Clone(r.plan.devices)
	random.Shuffle(len(devices), func(i, j int) { devices[i], devices[j] = devices[j], devices[i] })
	return devices[:cmp.Or(f.Count, len(devices))]
}
