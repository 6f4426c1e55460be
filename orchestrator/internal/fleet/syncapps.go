package fleet

import (
	"context"
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// syncApps gives a device its declared apps, and takes off those that are declared no longer.
func (d *device) syncApps(ctx context.Context, l *life, conn *connection) error {
	m := d.m
	m.mu.Lock()
	version, refs, record := d.appsVersion, d.fleet.Spec.Apps, d.record
	bare := l.bare
	l.bare = false
	m.mu.Unlock()

	wanted, err := m.resolve(refs, record.Apps)
	if err != nil {
		return api.Errorf(api.CodeInternal, "cannot read its apps: %v", err)
	}
	if len(wanted) > 0 || !bare {
		if err := reconcileApps(ctx, conn.session, wanted, record.Lease != ""); err != nil {
			return err
		}
	}
	m.locked(func() {
		l.appsVersion = version
		d.refresh()
	})
	return nil
}

// resolve returns what to install, in order, with each package once.
func (m *Manager) resolve(refs []api.AppRef, extras []extraApp) ([]*link.InstallRequest, error) {
	refs = slices.Clone(refs)
	for _, extra := range extras {
		profile, _, err := profileTable.Get(m.config.Store, extra.Profile)
		if err != nil {
			return nil, err
		}
		refs = append(refs, api.AppRef{Digest: extra.Digest, Profile: profile})
	}
	var wanted []*link.InstallRequest
	for _, ref := range refs {
		install, err := m.config.Apps.Request(ref)
		if err != nil {
			return nil, err
		}
		wanted = slices.DeleteFunc(wanted, func(w *link.InstallRequest) bool { return w.Package.Name == install.Package.Name })
		wanted = append(wanted, install)
	}
	return wanted, nil
}

func reconcileApps(ctx context.Context, session *link.Session, wanted []*link.InstallRequest, leased bool) error {
	packages, err := link.Packages.Do(ctx, session, link.None{})
	if err != nil {
		return fmt.Errorf("cannot list its apps: %w", err)
	}
	present := map[string]link.Package{}
	for _, p := range packages {
		present[p.Name] = p
	}
	for _, install := range wanted {
		have, installed := present[install.Package.Name]
		delete(present, install.Package.Name)
		// A holder may have put its own build in a declared app's place, through adb.
		if installed && (have.Digest == install.Digest || (leased && have.Digest == "" && !have.System)) {
			continue
		}
		if _, err := link.Install.Do(ctx, session, *install); err != nil {
			return fmt.Errorf("cannot install %s: %w", install.Package.Name, err)
		}
	}
	for name, p := range present {
		if p.Digest == "" || leased {
			continue
		}
		if _, err := link.Uninstall.Do(ctx, session, name); err != nil {
			return fmt.Errorf("cannot uninstall %s: %w", name, err)
		}
	}
	return nil
}
