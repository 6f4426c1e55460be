//go:build linux

package packages

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const platformPrefix = "android.permission."

// platformLevel returns the protection level of a permission that an API level defines, and "" for any other permission.
// A name with the platform's prefix that no table has counts as a signature permission.
func platformLevel(permission string, apiLevel int) string {
	name := strings.TrimPrefix(permission, platformPrefix)
	switch {
	case slices.Contains(otherNormalPermissions[:], permission):
		return normal
	case permission == addVoicemail:
		return dangerous
	case name == permission:
		return ""
	case slices.Contains(normalPermissions[:], name):
		return normal
	}
	for _, group := range dangerousPermissions {
		if slices.Contains(group.names, name) {
			return dangerous
		}
	}
	for _, added := range newerPermissions {
		if slices.Contains(added.names, name) && apiLevel < added.since {
			return ""
		} else if slices.Contains(added.names, name) {
			return added.level
		}
	}
	return signature
}

// platformPermissions lists the permissions of the tables that an API level defines.
func platformPermissions(apiLevel int) (list []ipc.PermissionInfo) {
	add := func(level, group, prefix string, names ...string) {
		// From Android 10 on, the platform's groups are known only to the permission controller.
		if level == dangerous && apiLevel >= android.Android10 {
			group = "UNDEFINED"
		}
		if group != "" {
			group = "android.permission-group." + group
		}
		for _, name := range names {
			permission := android.Permission{Name: prefix + name, Level: level}
			list = append(list, ipc.PermissionInfo{Permission: permission, Package: android.FrameworkPackage, Group: group})
		}
	}
	for _, group := range dangerousPermissions {
		add(dangerous, group.name, platformPrefix, group.names...)
	}
	add(dangerous, "PHONE", "", addVoicemail)
	add(normal, "", platformPrefix, normalPermissions[:]...)
	add(normal, "", "", otherNormalPermissions[:]...)
	add(signature, "", platformPrefix, developmentPermissions[:]...)
	for _, added := range newerPermissions {
		if apiLevel >= added.since {
			add(added.level, "", platformPrefix, added.names...)
		}
	}
	return list
}

// isDevelopment reports whether a permission is a development one: not dangerous, but still grantable with pm grant.
func isDevelopment(permission string) bool {
	name, ok := strings.CutPrefix(permission, platformPrefix)
	return ok && slices.Contains(developmentPermissions[:], name)
}

const addVoicemail = "com.android.voicemail.permission.ADD_VOICEMAIL"

// dangerousPermissions are Android 9's, by group.
var dangerousPermissions = [...]struct {
	name  string
	names []string
}{
	{"CALENDAR", []string{"READ_CALENDAR", "WRITE_CALENDAR"}},
	{"CALL_LOG", []string{"PROCESS_OUTGOING_CALLS", "READ_CALL_LOG", "WRITE_CALL_LOG"}},
	{"CAMERA", []string{"CAMERA"}},
	{"CONTACTS", []string{"GET_ACCOUNTS", "READ_CONTACTS", "WRITE_CONTACTS"}},
	{"LOCATION", []string{"ACCESS_COARSE_LOCATION", "ACCESS_FINE_LOCATION"}},
	{"MICROPHONE", []string{"RECORD_AUDIO"}},
	{"PHONE", []string{"ACCEPT_HANDOVER", "ANSWER_PHONE_CALLS", "CALL_PHONE", "READ_PHONE_NUMBERS", "READ_PHONE_STATE", "USE_SIP"}},
	{"SENSORS", []string{"BODY_SENSORS"}},
	{"SMS", []string{"READ_CELL_BROADCASTS", "READ_SMS", "RECEIVE_MMS", "RECEIVE_SMS", "RECEIVE_WAP_PUSH", "SEND_SMS"}},
	{"STORAGE", []string{"READ_EXTERNAL_STORAGE", "WRITE_EXTERNAL_STORAGE"}},
}

// newerPermissions are the dangerous and the common normal permissions that later releases added.
var newerPermissions = [...]struct {
	since int
	level string
	names []string
}{
	{android.Android10, dangerous, []string{"ACCESS_BACKGROUND_LOCATION", "ACCESS_MEDIA_LOCATION", "ACTIVITY_RECOGNITION"}},
	{android.Android10, normal, []string{"CALL_COMPANION_APP", "REQUEST_PASSWORD_COMPLEXITY", "USE_FULL_SCREEN_INTENT"}},
	{android.Android11, normal, []string{"NFC_PREFERRED_PAYMENT_INFO", "QUERY_ALL_PACKAGES"}},
	{android.Android12, dangerous, []string{"BLUETOOTH_ADVERTISE", "BLUETOOTH_CONNECT", "BLUETOOTH_SCAN", "UWB_RANGING"}},
	{android.Android12, normal, []string{"HIDE_OVERLAY_WINDOWS", "HIGH_SAMPLING_RATE_SENSORS", "UPDATE_PACKAGES_WITHOUT_USER_ACTION"}},
	{android.Android13, dangerous, []string{
		"BODY_SENSORS_BACKGROUND", "NEARBY_WIFI_DEVICES", "POST_NOTIFICATIONS", "READ_MEDIA_AUDIO", "READ_MEDIA_IMAGES", "READ_MEDIA_VIDEO",
	}},
	{android.Android13, normal, []string{"READ_BASIC_PHONE_STATE", "USE_EXACT_ALARM"}},
	{android.Android14, dangerous, []string{"READ_MEDIA_VISUAL_USER_SELECTED"}},
	{android.Android14, normal, []string{
		"DETECT_SCREEN_CAPTURE", "FOREGROUND_SERVICE_CAMERA", "FOREGROUND_SERVICE_CONNECTED_DEVICE", "FOREGROUND_SERVICE_DATA_SYNC",
		"FOREGROUND_SERVICE_HEALTH", "FOREGROUND_SERVICE_LOCATION", "FOREGROUND_SERVICE_MEDIA_PLAYBACK", "FOREGROUND_SERVICE_MEDIA_PROJECTION",
		"FOREGROUND_SERVICE_MICROPHONE", "FOREGROUND_SERVICE_PHONE_CALL", "FOREGROUND_SERVICE_REMOTE_MESSAGING",
		"FOREGROUND_SERVICE_SPECIAL_USE", "FOREGROUND_SERVICE_SYSTEM_EXEMPTED", "RUN_USER_INITIATED_JOBS",
	}},
	{android.Android15, normal, []string{"DETECT_SCREEN_RECORDING", "FOREGROUND_SERVICE_MEDIA_PROCESSING"}},
	{android.Android16, dangerous, []string{"RANGING", "health.READ_HEALTH_DATA_IN_BACKGROUND", "health.READ_HEART_RATE"}},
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
