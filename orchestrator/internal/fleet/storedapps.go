package fleet

import (
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
)

// appUses says what uses each stored app. The answer stays true for as long as the caller holds commitMu.
func (m *Manager) appUses() apps.Uses {
	m.mu.Lock()
	defer m.mu.Unlock()
	uses := apps.Uses{}
	for _, name := range sortedKeys(m.fleets) {
		for _, ref := range m.fleets[name].Spec.Apps {
			use := uses[ref.Digest]
			use.Fleets = append(use.Fleets, name)
			uses[ref.Digest] = use
		}
	}
	for _, d := range m.devices.sortedLocked() {
		counted := map[string]bool{}
		for _, app := range d.record.Apps {
			if !d.removed && !counted[app.Digest] {
				use := uses[app.Digest]
				use.Devices++
				uses[app.Digest], counted[app.Digest] = use, true
			}
		}
	}
	return uses
}

// StoredApps lists the stored apps by digest, each with what uses it.
func (m *Manager) StoredApps() []api.App { return m.config.Apps.List(m.appUses()) }

// StoredApp returns one entry of StoredApps.
func (m *Manager) StoredApp(digest string) (api.App, error) {
	return m.config.Apps.Describe(digest, m.appUses())
}

// RemoveApp deletes a stored app that no fleet declares and no device has.
func (m *Manager) RemoveApp(digest string) error {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	for name, devices := range m.members() {
		for _, d := range devices {
			if d.record.HasApp(func(a record.App) bool { return a.Digest == digest }) {
				return api.Errorf(api.CodeConflict, "the app is installed on %s of fleet %s: uninstall it first", d.name, name)
			}
		}
	}
	if fleets := m.appUses()[digest].Fleets; len(fleets) > 0 {
		return api.Errorf(api.CodeConflict, "fleet %s declares the app: take it out of the fleet first", fleets[0])
	}
	return m.config.Apps.Remove(digest)
}

// PruneApps deletes the stored apps and profiles that no fleet declares and no device has.
func (m *Manager) PruneApps(request api.PruneRequest) (api.Pruned, error) {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	if !request.DryRun {
		m.deleteUnusedProfilesLocked()
	}
	return m.config.Apps.Prune(m.appUses(), request.DryRun)
}

// TrimApps must follow each upload. It deletes the oldest unused apps if the lab stores too many.
func (m *Manager) TrimApps() {
	m.commitMu.Lock()
	defer m.commitMu.Unlock()
	if err := m.config.Apps.Trim(m.appUses()); err != nil {
		m.config.Logger.Warn("cannot delete old stored apps", "error", err)
	}
}

// deleteUnusedProfilesLocked deletes the stored profiles that no device has. The caller holds commitMu.
func (m *Manager) deleteUnusedProfilesLocked() {
	var records []record.Device
	m.locked(func() {
		for _, d := range m.devices.sortedLocked() {
			records = append(records, d.record)
		}
	})
	if err := record.DeleteUnusedProfiles(m.config.Store, records); err != nil {
		m.config.Logger.Warn("cannot delete unused profiles", "error", err)
	}
}
