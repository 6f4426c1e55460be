//go:build linux

package settings

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// defaults are the settings of a phone that has been set up for development.
func defaults(sys *system.Context) tables {
	all := tables{
		"system": parseDefaults(`accelerometer_rotation=0 user_rotation=0 font_scale=1.0 pointer_speed=0 pointer_location=0 show_touches=0
			screen_brightness=102 screen_brightness_mode=0 screen_off_timeout=2147483647 dim_screen=1
			haptic_feedback_enabled=1 sound_effects_enabled=1 dtmf_tone=1 lockscreen_sounds_enabled=1 vibrate_when_ringing=0
			volume_alarm=6 volume_music=5 volume_notification=5 volume_ring=5 volume_system=7 volume_voice=4`),
		"secure": parseDefaults(`install_non_market_apps=1 user_setup_complete=1 accessibility_enabled=0 touch_exploration_enabled=0
			default_input_method=` + system.DefaultInputMethod + ` enabled_input_methods=` + system.DefaultInputMethod + `
			selected_input_method_subtype=-1 show_ime_with_hard_keyboard=0 long_press_timeout=400 multi_press_timeout=300
			location_mode=3 location_providers_allowed=gps,network mock_location=0 lockscreen.disabled=1
			screensaver_enabled=0 sleep_timeout=-1 ui_night_mode=1`),
		"global": parseDefaults(`adb_enabled=1 development_settings_enabled=1
			device_provisioned=1 airplane_mode_on=0 airplane_mode_radios=cell,bluetooth,wifi,wimax
			airplane_mode_toggleable_radios=bluetooth,wifi,nfc wifi_on=1 wifi_scan_always_enabled=0 wifi_sleep_policy=2
			bluetooth_on=0 nfc_on=0 mobile_data=1 data_roaming=0 auto_time=1 auto_time_zone=1 stay_on_while_plugged_in=0 low_power=0
			window_animation_scale=1.0 transition_animation_scale=1.0 animator_duration_scale=1.0
			package_verifier_enable=1 heads_up_notifications_enabled=1 mode_ringer=2 zen_mode=0 theater_mode_on=0`),
	}
	all["global"]["device_name"] = sys.Properties["ro.product.model"]
	return all
}

func parseDefaults(text string) map[string]string {
	table := make(map[string]string, strings.Count(text, "=")+1)
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		table[name] = value
	}
	return table
}
