//go:build linux

package appops

import (
	"cmp"
	"strconv"
	"strings"
)

// operationNames lists Android's operations in the order of their numbers, from 0. A number in
// the list is the API level that added the operations after it. A default mode other than "allow" follows "=".
const operationNames = `COARSE_LOCATION FINE_LOCATION GPS VIBRATE READ_CONTACTS WRITE_CONTACTS READ_CALL_LOG WRITE_CALL_LOG
READ_CALENDAR WRITE_CALENDAR WIFI_SCAN POST_NOTIFICATION NEIGHBORING_CELLS CALL_PHONE READ_SMS WRITE_SMS=ignore RECEIVE_SMS
RECEIVE_EMERGENCY_SMS RECEIVE_MMS RECEIVE_WAP_PUSH SEND_SMS READ_ICC_SMS WRITE_ICC_SMS WRITE_SETTINGS=default
SYSTEM_ALERT_WINDOW=default ACCESS_NOTIFICATIONS CAMERA RECORD_AUDIO PLAY_AUDIO READ_CLIPBOARD WRITE_CLIPBOARD TAKE_MEDIA_BUTTONS
TAKE_AUDIO_FOCUS AUDIO_MASTER_VOLUME AUDIO_VOICE_VOLUME AUDIO_RING_VOLUME AUDIO_MEDIA_VOLUME AUDIO_ALARM_VOLUME
AUDIO_NOTIFICATION_VOLUME AUDIO_BLUETOOTH_VOLUME WAKE_LOCK MONITOR_LOCATION MONITOR_HIGH_POWER_LOCATION GET_USAGE_STATS=default
MUTE_MICROPHONE TOAST_WINDOW PROJECT_MEDIA=ignore ACTIVATE_VPN=ignore WRITE_WALLPAPER ASSIST_STRUCTURE ASSIST_SCREENSHOT
READ_PHONE_STATE ADD_VOICEMAIL USE_SIP PROCESS_OUTGOING_CALLS USE_FINGERPRINT BODY_SENSORS READ_CELL_BROADCASTS MOCK_LOCATION=deny
READ_EXTERNAL_STORAGE WRITE_EXTERNAL_STORAGE TURN_ON_SCREEN GET_ACCOUNTS RUN_IN_BACKGROUND AUDIO_ACCESSIBILITY_VOLUME
READ_PHONE_NUMBERS REQUEST_INSTALL_PACKAGES=default PICTURE_IN_PICTURE INSTANT_APP_START_FOREGROUND=default ANSWER_PHONE_CALLS
RUN_ANY_IN_BACKGROUND CHANGE_WIFI_STATE REQUEST_DELETE_PACKAGES BIND_ACCESSIBILITY_SERVICE ACCEPT_HANDOVER MANAGE_IPSEC_TUNNELS=deny
START_FOREGROUND BLUETOOTH_SCAN
29 USE_BIOMETRIC ACTIVITY_RECOGNITION SMS_FINANCIAL_TRANSACTIONS=default READ_MEDIA_AUDIO WRITE_MEDIA_AUDIO=deny READ_MEDIA_VIDEO
WRITE_MEDIA_VIDEO=deny READ_MEDIA_IMAGES WRITE_MEDIA_IMAGES=deny LEGACY_STORAGE=default ACCESS_ACCESSIBILITY
READ_DEVICE_IDENTIFIERS=deny ACCESS_MEDIA_LOCATION
30 QUERY_ALL_PACKAGES=default MANAGE_EXTERNAL_STORAGE=default INTERACT_ACROSS_PROFILES=default ACTIVATE_PLATFORM_VPN=ignore
LOADER_USAGE_STATS=default DEPRECATED_1=ignore AUTO_REVOKE_PERMISSIONS_IF_UNUSED=default AUTO_REVOKE_MANAGED_BY_INSTALLER
NO_ISOLATED_STORAGE=deny
31 PHONE_CALL_MICROPHONE PHONE_CALL_CAMERA RECORD_AUDIO_HOTWORD MANAGE_ONGOING_CALLS=default MANAGE_CREDENTIALS=default
USE_ICC_AUTH_WITH_DEVICE_IDENTIFIER=default RECORD_AUDIO_OUTPUT SCHEDULE_EXACT_ALARM=default FINE_LOCATION_SOURCE
COARSE_LOCATION_SOURCE MANAGE_MEDIA=default BLUETOOTH_CONNECT UWB_RANGING ACTIVITY_RECOGNITION_SOURCE BLUETOOTH_ADVERTISE
RECORD_INCOMING_PHONE_AUDIO
33 NEARBY_WIFI_DEVICES ESTABLISH_VPN_SERVICE ESTABLISH_VPN_MANAGER ACCESS_RESTRICTED_SETTINGS RECEIVE_SOUNDTRIGGER_AUDIO
34 RECEIVE_EXPLICIT_USER_INTERACTION_AUDIO RUN_USER_INITIATED_JOBS READ_MEDIA_VISUAL_USER_SELECTED SYSTEM_EXEMPT_FROM_SUSPENSION=ignore
SYSTEM_EXEMPT_FROM_DISMISSIBLE_NOTIFICATIONS=ignore READ_WRITE_HEALTH_DATA FOREGROUND_SERVICE_SPECIAL_USE=default
SYSTEM_EXEMPT_FROM_POWER_RESTRICTIONS=ignore SYSTEM_EXEMPT_FROM_HIBERNATION=ignore
SYSTEM_EXEMPT_FROM_ACTIVITY_BG_START_RESTRICTION=ignore CAPTURE_CONSENTLESS_BUGREPORT_ON_USERDEBUG_BUILD=default
BODY_SENSORS_WRIST_TEMPERATURE USE_FULL_SCREEN_INTENT=default CAMERA_SANDBOXED RECORD_AUDIO_SANDBOXED`

// operation is something that an app may be allowed or forbidden to do.
type operation struct{ name, defaultMode string }

// operationsOf lists an API level's operations. An operation's index is its number.
func operationsOf(apiLevel int) (list []operation) {
	for word := range strings.FieldsSeq(operationNames) {
		level, err := strconv.Atoi(word)
		if level > apiLevel {
			break
		}
		if err != nil {
			name, mode, _ := strings.Cut(word, "=")
			list = append(list, operation{name, cmp.Or(mode, "allow")})
		}
	}
	return list
}

// publicName is the name that the SDK gives an operation, such as "android:camera".
func (o operation) publicName() string {
	switch o.name {
	case "MONITOR_HIGH_POWER_LOCATION":
		return "android:monitor_location_high_power"
	case "RECEIVE_EMERGENCY_SMS":
		return "android:receive_emergency_broadcast"
	case "TURN_ON_SCREEN":
		return "android:turn_screen_on"
	}
	return "android:" + strings.ToLower(o.name)
}

// findOperation reads an operation's name, public name or number.
func findOperation(list []operation, text string) (operation, bool) {
	for number, o := range list {
		if text == o.name || text == o.publicName() || text == strconv.Itoa(number) {
			return o, true
		}
	}
	return operation{}, false
}

// findMode reads a mode's name or number, and returns its name.
func findMode(text string) (string, bool) {
	for number, name := range []string{"allow", "ignore", "deny", "default", "foreground"} {
		if text == name || text == strconv.Itoa(number) {
			return name, true
		}
	}
	return "", false
}
