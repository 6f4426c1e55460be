//go:build linux

package packages

import (
	"slices"
	"strings"
)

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
