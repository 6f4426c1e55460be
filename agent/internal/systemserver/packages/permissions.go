//go:build linux

package packages

import (
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// The protection levels.
const (
	normal    = "normal"
	dangerous = "dangerous"
	signature = "signature"
)

// runtimePermissionsSDK is the first target SDK whose apps need a grant for dangerous permissions. Older apps get them at install.
const runtimePermissionsSDK = 23

// declaration is a permission's protection level, and the uid that defines the permission.
type declaration struct {
	level string
	owner int
}

// declaration returns the zero value for a permission that nobody defines.
func (c *catalog) declaration(permission string) declaration {
	if level := platformLevel(permission, c.level); level != "" {
		return declaration{level, android.SystemUID}
	}
	return c.declared[permission]
}

// holds reports whether any package with that uid was given the permission.
func (c *catalog) holds(uid int, permission string) bool {
	declared := c.declaration(permission)
	return slices.ContainsFunc(c.installed, func(a *app) bool {
		if a.UID != uid || !a.requested[permission] {
			return false
		}
		switch declared.level {
		case dangerous:
			return a.Manifest.TargetSDK < runtimePermissionsSDK || a.granted[permission]
		case signature:
			// Devices do not read certificates, so they infer signatures: apps that share a uid
			// must have the same certificate, and the apps in the image have the platform's.
			return declared.owner == uid || a.System && declared.owner == android.SystemUID ||
				isDevelopment(permission) && a.granted[permission]
		}
		return declared.level == normal
	})
}

// HasPermission reports whether a uid holds a permission. Root and the system hold every permission.
// The shell holds the platform's permissions, except the BIND_ ones, with which the system binds to services.
func (s *Service) HasPermission(uid int, permission string) bool {
	switch uid {
	case android.RootUID, android.SystemUID:
		return true
	case android.ShellUID:
		return platformLevel(permission, s.system.Platform.APILevel) != "" && !strings.HasPrefix(permission, platformPrefix+"BIND_")
	}
	return s.catalog.Load().holds(uid, permission)
}

// groups returns the supplementary groups of a uid's processes, in Android's order.
func (c *catalog) groups(uid int) []int {
	const firstSharedGID, firstCacheGID, everybody = 50000, 20000, 9997
	id := uid - android.FirstAppUID
	if id < 0 {
		return nil
	}
	return append([]int{firstSharedGID + id, firstCacheGID + id, everybody}, c.permissionGroups(uid)...)
}

func (c *catalog) permissionGroups(uid int) (groups []int) {
	for _, group := range permissionGroups {
		if c.holds(uid, platformPrefix+group.permission) {
			groups = append(groups, group.gid)
		}
	}
	return groups
}

func (s *Service) setGrantLocked(grant ipc.Grant) (ipc.None, error) {
	c := s.catalog.Load()
	a := c.find(grant.Package)
	level := c.declaration(grant.Permission).level
	switch {
	case a == nil:
		return ipc.None{}, unknownPackage(grant.Package)
	case level == "":
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "Unknown permission: %s", grant.Permission)
	case !slices.Contains(a.Manifest.UsesPermissions, grant.Permission):
		return ipc.None{}, binder.Errorf(binder.Security, "Package %s has not requested permission %s", grant.Package, grant.Permission)
	case level != dangerous && !isDevelopment(grant.Permission):
		subject := grant.Permission
		if c.level >= android.Android10 {
			subject += " requested by " + grant.Package
		}
		return ipc.None{}, binder.Errorf(binder.Security, "Permission %s is not a changeable permission type", subject)
	}
	next := a.record
	next.Grants = slices.DeleteFunc(slices.Clone(a.Grants), func(p string) bool { return p == grant.Permission })
	if grant.Granted {
		next.Grants = append(next.Grants, grant.Permission)
	} else if len(next.Grants) < len(a.Grants) {
		// As on Android, revoking a permission ends the processes that may be using it.
		defer s.freezeKeepingStopped(a, "permissions revoked")()
	}
	return ipc.None{}, s.commitLocked(newApp(next, a.live))
}

func unknownPackage(name string) error {
	return binder.Errorf(binder.IllegalArgument, "Unknown package: %s", name)
}

func (s *Service) setPermissionFlagsLocked(req ipc.PackageValue[ipc.PermissionFlags]) (ipc.None, error) {
	a, change := s.catalog.Load().find(req.Package), req.Value
	switch {
	case a == nil:
		return ipc.None{}, unknownPackage(req.Package)
	case !a.requested[change.Permission]:
		return ipc.None{}, binder.Errorf(binder.Security, "Permission %s isn't requested by package %s", change.Permission, req.Package)
	}
	flags := slices.DeleteFunc(slices.Clone(a.PermissionFlags[change.Permission]), func(f string) bool { return slices.Contains(change.Flags, f) })
	if change.Set {
		flags = slices.Compact(slices.Sorted(slices.Values(append(flags, change.Flags...))))
	}
	return ipc.None{}, s.editLocked(a, func(r *record) {
		r.PermissionFlags = map[string][]string{}
		maps.Copy(r.PermissionFlags, a.PermissionFlags)
		r.PermissionFlags[change.Permission] = flags
	})
}

// resetPermissionsLocked revokes every app's runtime permissions. Development permissions stay.
func (s *Service) resetPermissionsLocked(ipc.None) (ipc.None, error) {
	for _, a := range s.catalog.Load().installed {
		kept := slices.DeleteFunc(slices.Clone(a.Grants), func(p string) bool { return !isDevelopment(p) })
		edit := func(r *record) { r.Grants, r.PermissionFlags = kept, nil }
		var err error
		if len(kept) < len(a.Grants) {
			err = s.stopAndEditLocked(a, "permissions revoked", edit)
		} else if len(a.PermissionFlags) > 0 {
			err = s.editLocked(a, edit)
		}
		if err != nil {
			return ipc.None{}, err
		}
	}
	return ipc.None{}, nil
}

// listPermissions returns the platform's permissions, but for most signature ones, and then those that apps define.
func (s *Service) listPermissions(ipc.None) []ipc.PermissionInfo {
	c := s.catalog.Load()
	list, seen := platformPermissions(c.level), map[string]bool{}
	for _, a := range c.installed {
		for _, permission := range a.Manifest.Permissions {
			if !seen[permission.Name] && c.declaration(permission.Name).owner == a.UID {
				seen[permission.Name] = true
				list = append(list, ipc.PermissionInfo{Permission: permission, Package: a.name()})
			}
		}
	}
	return list
}
