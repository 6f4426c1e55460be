package load

import (
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// orphanCheckInterval is the time between two checks that a load still has its client, its leases and its devices.
const orphanCheckInterval = time.Second

// Owner says whom a load runs for.
type Owner struct {
	// Token is the name of the token that started the load.
	Token string
	// UnwatchedTimeout, unless it is 0, cancels the load once the owner has not followed its progress for that long.
	UnwatchedTimeout time.Duration
}

// Watch notes that a client with the named token follows the load, until the client calls stop.
func (r *Run) Watch(token string) (stop func()) {
	if token != r.owner.Token {
		return func() {}
	}
	r.watchers.Add(1)
	return func() { r.watchers.Add(-1) }
}

// cancelIfOrphaned cancels the load once it has lost its client, a lease or all its devices. It returns when the load stops sending.
func (r *Run) cancelIfOrphaned() {
	// unwatched adds up checks and does not read the clock, so a pause of the controller does not count against the client.
	var unwatched time.Duration
	for sleepUntil(r.scheduleCtx, time.Now().Add(orphanCheckInterval)) {
		unwatched += orphanCheckInterval
		if r.watchers.Load() > 0 {
			unwatched = 0
		}
		reason := r.plan.whatWasLost(r.fleet.AllDevices())
		if limit := r.owner.UnwatchedTimeout; limit > 0 && unwatched >= limit {
			reason = fmt.Sprintf("its client has been gone for %v", limit)
		}
		if reason != "" {
			r.update(func(rec *recorder) {
				rec.warnings = append(rec.warnings, api.LoadWarning{Kind: "canceled", Message: "the load was canceled because " + reason})
			})
			r.cancel()
		}
	}
}

// whatWasLost returns the reason why the load cannot go on with the lab's present devices, or "" if it can.
func (p *plan) whatWasLost(devices []api.Device) string {
	remaining := 0
	for _, d := range devices {
		atStart, inLoad := p.details[d.Name]
		if !inLoad {
			continue
		}
		if atStart.Lease != "" && d.Lease != atStart.Lease {
			return "its lease " + atStart.Lease + " has ended"
		}
		remaining++
	}
	if remaining == 0 {
		return "all its devices were removed"
	}
	return ""
}
