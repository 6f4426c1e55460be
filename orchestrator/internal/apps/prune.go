package apps

import (
	"cmp"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// uploadGrace is how long a client has to use an upload before Trim may delete the upload to save space.
const uploadGrace = 10 * time.Minute

// Use says what needs a stored app.
type Use struct {
	Fleets  []string
	Devices int
}

// Uses has an entry for each digest that is in use.
type Uses map[string]Use

func (r record) describe(uses Uses) api.App {
	app, use := r.App, uses[r.App.Digest]
	app.Uploaded, app.Fleets, app.Devices = r.uploaded, use.Fleets, use.Devices
	return app
}

// Describe is Get with the time of the app's upload, and with its uses.
func (l *Library) Describe(digest string, uses Uses) (api.App, error) {
	r, err := l.find(digest)
	return r.describe(uses), err
}

// Hold keeps Prune and Trim from deleting apps until release is called, which gives a request time to record that it uses them.
func (l *Library) Hold(refs ...api.AppRef) (release func()) {
	l.commitMu.Lock()
	defer l.commitMu.Unlock()
	for _, ref := range refs {
		l.holds[ref.Digest]++
	}
	return func() {
		l.commitMu.Lock()
		defer l.commitMu.Unlock()
		l.mu.Lock()
		defer l.mu.Unlock()
		for _, ref := range refs {
			l.holds[ref.Digest]--
			if l.holds[ref.Digest] == 0 {
				delete(l.holds, ref.Digest)
			}
			if r, stored := l.records[ref.Digest]; stored {
				r.awaitingUse = false
				l.records[ref.Digest] = r
			}
		}
	}
}

// unusedLocked returns the apps that are neither used nor held, the oldest upload first. The caller holds commitMu.
func (l *Library) unusedLocked(uses Uses) []record {
	var unused []record
	for digest, r := range l.records {
		if _, used := uses[digest]; !used && l.holds[digest] == 0 {
			unused = append(unused, r)
		}
	}
	slices.SortFunc(unused, func(a, b record) int {
		return cmp.Or(a.uploaded.Compare(b.uploaded), cmp.Compare(a.App.Digest, b.App.Digest))
	})
	return unused
}

// Prune deletes every app that is not in use. A dry run only lists them.
func (l *Library) Prune(uses Uses, dryRun bool) (api.Pruned, error) {
	l.commitMu.Lock()
	defer l.commitMu.Unlock()
	pruned := api.Pruned{Removed: []api.App{}}
	var digests []string
	for _, r := range l.unusedLocked(uses) {
		digests = append(digests, r.App.Digest)
		pruned.Removed = append(pruned.Removed, r.describe(nil))
		pruned.FreedBytes += r.App.SizeBytes
	}
	if dryRun {
		return pruned, nil
	}
	return pruned, l.removeLocked(digests)
}

// Trim deletes the oldest unused apps, until the library is within [api.MaxStoredApps] and [api.MaxUnusedAppBytes].
func (l *Library) Trim(uses Uses) error {
	l.commitMu.Lock()
	defer l.commitMu.Unlock()
	unused := l.unusedLocked(uses)
	// However many apps are in use, there is room to upload the apps of one more fleet.
	excessApps := min(len(l.records)-api.MaxStoredApps, len(unused)-api.MaxFleetApps)
	excessBytes := int64(-api.MaxUnusedAppBytes)
	for _, r := range unused {
		excessBytes += r.App.SizeBytes
	}
	var digests []string
	for _, r := range unused {
		inGrace := r.awaitingUse && time.Since(r.uploaded) < uploadGrace
		if excessApps > 0 || (excessBytes > 0 && !inGrace) {
			digests = append(digests, r.App.Digest)
			excessApps--
			excessBytes -= r.App.SizeBytes
		}
	}
	return l.removeLocked(digests)
}
