//go:build linux

package radios

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

const wifiChanged, networkChanged = "WIFI_STATE_CHANGED", "CONNECTIVITY_CHANGE"

func boot(t *testing.T, root string) *servicetest.Device {
	d := servicetest.Boot(t, root, 28)
	servicetest.Start(d, New)
	return d
}

func TestCommandsAndSettingsAgree(t *testing.T) {
	d := boot(t, t.TempDir())
	d.Want("cmd wifi set-wifi-enabled disabled", "", wifiChanged, networkChanged)
	d.Want("cmd settings get global wifi_on", "0\n")
	d.WantParts("dumpsys connectivity", "type: MOBILE[], state: CONNECTED")
	d.Want("cmd phone data disable", "", networkChanged)
	d.WantParts("dumpsys connectivity", "Active default network: none")
	d.Want("cmd settings put global wifi_on 1", "", wifiChanged, networkChanged)
	d.WantParts("dumpsys wifi", "Wi-Fi is enabled")
	d.Want("cmd wifi set-wifi-enabled off", "Expected 'enabled' or 'disabled' as next arg but got 'off'")
	d.Want("cmd nfc enable-nfc", "", "ADAPTER_STATE_CHANGED")
	d.Want("dumpsys nfc", "mState=on\n")
}

func TestAirplaneModeRestoresTheRadiosAfterAReboot(t *testing.T) {
	root := t.TempDir()
	d := boot(t, root)
	d.Want("cmd bluetooth_manager enable", "", "STATE_CHANGED")
	d.Want("cmd connectivity airplane-mode enable", "", "AIRPLANE_MODE", wifiChanged, networkChanged, "STATE_CHANGED")
	d = boot(t, root)
	d.Want("cmd connectivity airplane-mode", "enabled\n")
	d.Want("cmd wifi status", "Wifi is disabled\n")
	d.Want("cmd wifi set-wifi-enabled enabled", "", wifiChanged, networkChanged)
	d.Want("cmd settings put global airplane_mode_on 0", "", "AIRPLANE_MODE", "STATE_CHANGED")
	d.WantParts("cmd settings list global", "wifi_on=1\n", "bluetooth_on=1\n")
}
