//go:build linux

package packages

import (
	"cmp"
	"maps"
	"path"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// catalog is an immutable snapshot of all packages.
type catalog struct {
	// known holds packages by name, including uninstalled ones whose data was kept.
	known map[string]*app
	// installed lists the installed packages, oldest first.
	installed []*app
	// loaded holds, by package name, what an app's process is told when it starts.
	loaded map[string]*ipc.LoadedApp
	// declared holds the permissions that apps define. The first app to declare a permission owns it.
	declared map[string]declaration
}

func newCatalog(known map[string]*app) *catalog {
	c := &catalog{known: known, loaded: map[string]*ipc.LoadedApp{}, declared: map[string]declaration{}}
	c.installed = slices.DeleteFunc(slices.Collect(maps.Values(known)), func(a *app) bool { return a.Removed })
	slices.SortFunc(c.installed, func(a, b *app) int {
		return cmp.Or(cmp.Compare(a.FirstInstall, b.FirstInstall), a.UID-b.UID, cmp.Compare(a.name(), b.name()))
	})
	for _, a := range c.installed {
		for _, permission := range a.Manifest.Permissions {
			if _, taken := c.declared[permission.Name]; !taken {
				c.declared[permission.Name] = declaration{permission.Level, a.UID}
			}
		}
	}
	for _, a := range c.installed {
		c.loaded[a.name()] = &ipc.LoadedApp{Profile: a.Profile, InstalledApp: android.InstalledApp{
			Package: a.name(), UID: a.UID, Groups: c.groups(a.UID),
			DataDir: path.Join(dataDir, a.name()), CodePath: a.codePath(),
			TargetSDK: a.Manifest.TargetSDK, System: a.System, Application: a.Manifest.Application,
		}}
	}
	return c
}

// with returns a copy of the catalog in which the named package is a. A nil a removes the package.
func (c *catalog) with(name string, a *app) *catalog {
	known := maps.Clone(c.known)
	known[name] = a
	if a == nil {
		delete(known, name)
	}
	return newCatalog(known)
}

// find returns nil for a package that is not installed.
func (c *catalog) find(name string) *app {
	if a := c.known[name]; a != nil && !a.Removed {
		return a
	}
	return nil
}

// uidFor returns the uid that the shared user already has, or else the lowest free app uid.
func uidFor(known map[string]*app, sharedUserID string) (uid int, ok bool) {
	taken := map[int]bool{}
	for _, a := range known {
		if sharedUserID != "" && a.Manifest.SharedUserID == sharedUserID {
			return a.UID, true
		}
		taken[a.UID] = true
	}
	for uid = android.FirstAppUID; taken[uid]; {
		uid++
	}
	return uid, uid <= android.LastAppUID
}

func (c *catalog) summary(a *app) ipc.PackageSummary {
	summary := ipc.PackageSummary{
		InstalledApp: c.loaded[a.name()].InstalledApp,
		VersionCode:  a.Manifest.VersionCode, VersionName: a.Manifest.VersionName,
		Digest: a.Digest, Enabled: a.isEnabled(), Instrumentations: a.Manifest.Instrumentations,
	}
	for _, file := range a.Files {
		summary.Paths = append(summary.Paths, path.Join(summary.CodePath, file))
	}
	return summary
}

// App returns nil for a package that is not installed.
func (s *Service) App(pkg string) *ipc.LoadedApp { return s.catalog.Load().loaded[pkg] }

// Manifest returns nil for a package that is not installed.
func (s *Service) Manifest(pkg string) *android.Package {
	if a := s.catalog.Load().find(pkg); a != nil {
		return &a.Manifest
	}
	return nil
}

func (s *Service) list(ipc.None) []ipc.PackageSummary {
	c := s.catalog.Load()
	list := make([]ipc.PackageSummary, len(c.installed))
	for i, a := range c.installed {
		list[i] = c.summary(a)
	}
	return list
}

func (s *Service) info(pkg string) *ipc.PackageInfo {
	c := s.catalog.Load()
	a := c.find(pkg)
	if a == nil {
		return nil
	}
	return &ipc.PackageInfo{
		PackageSummary: c.summary(a), Manifest: a.Manifest,
		Granted: slices.DeleteFunc(slices.Clone(a.Manifest.UsesPermissions), func(p string) bool { return !c.holds(a.UID, p) }),
		Runtime: slices.DeleteFunc(slices.Clone(a.Manifest.UsesPermissions), func(p string) bool {
			return c.declaration(p).level != dangerous || a.Manifest.TargetSDK < runtimePermissionsSDK
		}),
		Overrides: a.Overrides, Stopped: a.live.stopped.Load(), FirstInstall: a.FirstInstall, LastUpdate: a.LastUpdate,
	}
}
