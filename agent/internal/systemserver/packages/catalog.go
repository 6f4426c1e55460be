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
	// level is the API level, which decides the permissions that the platform defines.
	level int
	// known holds packages by name, including hidden ones and uninstalled ones whose data was kept.
	known map[string]*app
	// all lists the known packages, oldest first, and installed those of them that the user has.
	all, installed []*app
	// loaded holds, by package name, what an app's process is told when it starts.
	loaded map[string]*ipc.LoadedApp
	// declared holds the permissions that apps define. The first app to declare a permission owns it.
	declared map[string]declaration
}

func newCatalog(level int, known map[string]*app) *catalog {
	c := &catalog{level: level, known: known, loaded: map[string]*ipc.LoadedApp{}, declared: map[string]declaration{}}
	c.all = slices.SortedFunc(maps.Values(known), func(a, b *app) int {
		return cmp.Or(cmp.Compare(a.FirstInstall, b.FirstInstall), a.UID-b.UID, cmp.Compare(a.name(), b.name()))
	})
	c.installed = slices.DeleteFunc(slices.Clone(c.all), func(a *app) bool { return !a.isInstalled() })
	for _, a := range c.installed {
		for _, permission := range a.Manifest.Permissions {
			if _, taken := c.declared[permission.Name]; !taken {
				c.declared[permission.Name] = declaration{permission.Level, a.UID}
			}
		}
	}
	for _, a := range c.installed {
		c.loaded[a.name()] = &ipc.LoadedApp{Profile: a.Profile, InstalledApp: c.describe(a), Activities: a.activityList}
	}
	return c
}

func (c *catalog) describe(a *app) android.InstalledApp {
	return android.InstalledApp{
		Package: a.name(), UID: a.UID, Groups: c.groups(a.UID), DataDir: path.Join(dataDir, a.name()), CodePath: a.codePath(),
		TargetSDK: a.Manifest.TargetSDK, Application: a.Manifest.Application,
		System: a.System, Platform: a.Platform, Suspended: a.SuspendedBy != "",
	}
}

// with returns a copy of the catalog in which the named package is a. A nil a removes the package.
func (c *catalog) with(name string, a *app) *catalog {
	known := maps.Clone(c.known)
	known[name] = a
	if a == nil {
		delete(known, name)
	}
	return newCatalog(c.level, known)
}

// find returns nil for a package that is not installed.
func (c *catalog) find(name string) *app {
	if a := c.known[name]; a != nil && a.isInstalled() {
		return a
	}
	return nil
}

// present is like find, but also returns a package that is hidden, or is built in and uninstalled for the user.
func (c *catalog) present(name string) *app {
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
		InstalledApp: c.describe(a), State: a.PackageState, Removed: a.Removed, Stopped: a.live.stopped.Load(),
		VersionCode: a.Manifest.VersionCode, VersionName: a.Manifest.VersionName,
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

func (s *Service) list(ipc.None) (list []ipc.PackageSummary) {
	c := s.catalog.Load()
	for _, a := range c.installed {
		if !a.Platform {
			list = append(list, c.summary(a))
		}
	}
	return list
}

func (s *Service) listKnown(ipc.None) (list []ipc.PackageSummary) {
	c := s.catalog.Load()
	for _, a := range c.all {
		list = append(list, c.summary(a))
	}
	return list
}

func (s *Service) info(pkg string) *ipc.PackageInfo {
	c := s.catalog.Load()
	return c.info(c.find(pkg))
}

func (s *Service) knownInfo(pkg string) *ipc.PackageInfo {
	c := s.catalog.Load()
	return c.info(c.known[pkg])
}

func (c *catalog) info(a *app) *ipc.PackageInfo {
	if a == nil {
		return nil
	}
	return &ipc.PackageInfo{
		PackageSummary: c.summary(a), Manifest: a.Manifest,
		Granted: slices.DeleteFunc(slices.Clone(a.Manifest.UsesPermissions), func(p string) bool { return !c.holds(a.UID, p) }),
		Runtime: slices.DeleteFunc(slices.Clone(a.Manifest.UsesPermissions), func(p string) bool {
			return c.declaration(p).level != dangerous || a.Manifest.TargetSDK < runtimePermissionsSDK
		}),
		Overrides: a.Overrides, Launched: a.live.launched.Load(), FirstInstall: a.FirstInstall, LastUpdate: a.LastUpdate,
	}
}
