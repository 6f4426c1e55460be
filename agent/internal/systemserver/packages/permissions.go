//go:build linux

package packages

import (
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
	if level := platformLevel(permission); level != "" {
		return declaration{level, android.SystemUID}
	}
	return c.declared[permission]
}

// holds reports whether any package with that uid was given the permission.
func (c *catalog) holds(uid int, permission string) bool {
	declared := c.declaration(permission)
	return slices.ContainsFunc(c.installed, func(a *app) bool {
		if a.UID != uid || !slices.Contains(a.Manifest.UsesPermissions, permission) {
			return false
		}
		switch declared.level {
		case dangerous:
			return a.Manifest.TargetSDK < runtimePermissionsSDK || slices.Contains(a.Grants, permission)
		case signature:
			// Devices do not read certificates, so they infer signatures: apps that share a uid
			// must have the same certificate, and the apps in the image have the platform's.
			return declared.owner == uid || a.System && declared.owner == android.SystemUID ||
				isDevelopment(permission) && slices.Contains(a.Grants, permission)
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
		return platformLevel(permission) != "" && !strings.HasPrefix(permission, platformPrefix+"BIND_")
	}
	return s.catalog.Load().holds(uid, permission)
}

// groups returns the supplementary groups of a uid's processes, in Android's order.
func (c *catalog) groups(uid int) []int {
	const firstSharedGID, firstCacheGID, everybody = 50000, 20000, 9997
	id := uid - android.FirstAppUID
	groups := []int{firstSharedGID + id, firstCacheGID + id, everybody}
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
		return ipc.None{}, binder.Errorf(binder.Security, "Permission %s is not a changeable permission type", grant.Permission)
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
