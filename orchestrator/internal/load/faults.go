package load

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// injectFaults injects each fault at its planned time after start. It returns when the load stops sending launches,
// and then ends the faults that are still in force, so that the load leaves its devices healthy.
func (r *Run) injectFaults(start time.Time) {
	faults := slices.SortedStableFunc(slices.Values(r.plan.Faults), func(a, b api.LoadFault) int { return cmp.Compare(a.At, b.At) })
	random := seededRandom(r.plan.Seed, faultStream)
	for i, f := range faults {
		if !sleepUntil(r.scheduleCtx, start.Add(f.At.Duration())) {
			r.update(func(rec *recorder) {
				rec.warn("fault", fmt.Sprintf("the load ended before %d of its faults were due", len(faults)-i))
			})
			return
		}
		entry := api.InjectedFault{At: api.Milliseconds(time.Since(r.started)), Kind: f.Kind}
		request := api.FaultRequest{FaultSpec: f.FaultSpec, Selection: api.Selection{Devices: r.faultDevices(f, random)}}
		injected, end, err := r.fleet.InjectFault(r.scheduleCtx, request)
		switch {
		case err != nil && r.scheduleCtx.Err() != nil:
			entry.Error = "the load ended while the fault was being injected"
		case err != nil:
			entry.Error = err.Error()
		default:
			defer end()
			entry.Devices = len(injected.Devices)
			if len(injected.Failed) > 0 {
				entry.Error = injected.Failed[0].Device + ": " + injected.Failed[0].Reason
			}
		}
		r.update(func(rec *recorder) {
			rec.faults = append(rec.faults, entry)
			if entry.Error != "" {
				rec.warn("fault", fmt.Sprintf("the %s fault at %v failed: %s", f.Kind, f.At.Duration(), entry.Error))
			}
		})
	}
	<-r.scheduleCtx.Done()
}

func (r *Run) faultDevices(f api.LoadFault, random *rand.Rand) []string {
	if len(f.Devices) > 0 {
		return f.Devices
	}
	devices := slices.Clone(r.plan.devices)
	random.Shuffle(len(devices), func(i, j int) { devices[i], devices[j] = devices[j], devices[i] })
	return devices[:cmp.Or(f.Count, len(devices))]
}
