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

const platformPrefix = "android.permission."

// platformLevel returns the protection level of a permission that Android 9 defines, and "" for any other permission.
func platformLevel(permission string) string {
	name := strings.TrimPrefix(permission, platformPrefix)
	switch {
	case slices.Contains(otherNormalPermissions[:], permission):
		return normal
	case permission == "com.android.voicemail.permission.ADD_VOICEMAIL":
		return dangerous
	case name == permission:
		return ""
	case slices.Contains(dangerousPermissions[:], name):
		return dangerous
	case slices.Contains(normalPermissions[:], name):
		return normal
	}
	return signature
}

// isDevelopment reports whether a permission is a development one: not dangerous, but still grantable with pm grant.
func isDevelopment(permission string) bool {
	name, ok := strings.CutPrefix(permission, platformPrefix)
	return ok && slices.Contains(developmentPermissions[:], name)
}

var dangerousPermissions = [...]string{
	"ACCEPT_HANDOVER", "ACCESS_COARSE_LOCATION", "ACCESS_FINE_LOCATION", "ANSWER_PHONE_CALLS", "BODY_SENSORS",
	"CALL_PHONE", "CAMERA", "GET_ACCOUNTS", "PROCESS_OUTGOING_CALLS", "READ_CALENDAR", "READ_CALL_LOG",
	"READ_CELL_BROADCASTS", "READ_CONTACTS", "READ_EXTERNAL_STORAGE", "READ_PHONE_NUMBERS", "READ_PHONE_STATE",
	"READ_SMS", "RECEIVE_MMS", "RECEIVE_SMS", "RECEIVE_WAP_PUSH", "RECORD_AUDIO", "SEND_SMS", "USE_SIP",
	"WRITE_CALENDAR", "WRITE_CALL_LOG", "WRITE_CONTACTS", "WRITE_EXTERNAL_STORAGE",
}

var normalPermissions = [...]string{
	"ACCESS_LOCATION_EXTRA_COMMANDS", "ACCESS_NETWORK_STATE", "ACCESS_NOTIFICATION_POLICY", "ACCESS_WIFI_STATE",
	"AUTHENTICATE_ACCOUNTS", "BLUETOOTH", "BLUETOOTH_ADMIN", "BROADCAST_STICKY", "CHANGE_NETWORK_STATE",
	"CHANGE_WIFI_MULTICAST_STATE", "CHANGE_WIFI_STATE", "DISABLE_KEYGUARD", "EXPAND_STATUS_BAR", "FLASHLIGHT",
	"FOREGROUND_SERVICE", "GET_PACKAGE_SIZE", "GET_TASKS", "INTERNET", "KILL_BACKGROUND_PROCESSES",
	"MANAGE_ACCOUNTS", "MANAGE_OWN_CALLS", "MODIFY_AUDIO_SETTINGS", "NFC", "READ_SYNC_SETTINGS", "READ_SYNC_STATS",
	"RECEIVE_BOOT_COMPLETED", "REORDER_TASKS", "REQUEST_COMPANION_RUN_IN_BACKGROUND",
	"REQUEST_COMPANION_USE_DATA_IN_BACKGROUND", "REQUEST_DELETE_PACKAGES", "REQUEST_IGNORE_BATTERY_OPTIMIZATIONS",
	"SET_WALLPAPER", "SET_WALLPAPER_HINTS", "TRANSMIT_IR", "USE_BIOMETRIC", "USE_CREDENTIALS", "USE_FINGERPRINT",
	"VIBRATE", "WAKE_LOCK", "WRITE_SYNC_SETTINGS",
}

// otherNormalPermissions are the platform's normal permissions whose names lack platformPrefix.
var otherNormalPermissions = [...]string{
	"com.android.alarm.permission.SET_ALARM",
	"com.android.launcher.permission.INSTALL_SHORTCUT", "com.android.launcher.permission.UNINSTALL_SHORTCUT",
}

var developmentPermissions = [...]string{
	"BATTERY_STATS", "CHANGE_CONFIGURATION", "DUMP", "INTERACT_ACROSS_USERS", "PACKAGE_USAGE_STATS", "READ_LOGS",
	"SET_ALWAYS_FINISH", "SET_ANIMATION_SCALE", "SET_DEBUG_APP", "SET_PROCESS_LIMIT",
	"SIGNAL_PERSISTENT_PROCESSES", "SYSTEM_ALERT_WINDOW", "WRITE_SECURE_SETTINGS",
}

// permissionGroups maps permissions to the supplementary groups that they add to an app's processes.
var permissionGroups = [...]struct {
	permission string
	gid        int
}{{"BLUETOOTH_ADMIN", 3001}, {"BLUETOOTH", 3002}, {"INTERNET", 3003}}
