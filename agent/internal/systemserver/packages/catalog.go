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

// catalog is every package at one moment. It never changes.
type catalog struct {
	// known includes removed packages that keep their data.
	known map[string]*app
	// installed has the oldest first.
	installed []*app
	loaded    map[string]*ipc.LoadedApp
	// declared holds the permissions that apps define. The first to declare one owns it.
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

// with returns a catalog in which a package is replaced or, for nil, forgotten.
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

// uidFor returns the uid of the shared user, or else the lowest free one.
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
			return c.declaration(p).level != dangerous || a.Manifest.TargetSDK < firstRuntimeSDK
		}),
		Overrides: a.Overrides, Stopped: a.live.stopped.Load(), FirstInstall: a.FirstInstall, LastUpdate: a.LastUpdate,
	}
}
