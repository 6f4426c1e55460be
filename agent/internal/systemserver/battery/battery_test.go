//go:build linux

package battery_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

const changed = "BATTERY_CHANGED"

func TestBroadcastsFollowTheLevelAndTheCharger(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	d.Want("dumpsys battery set level 10", "", changed)
	d.Want("dumpsys battery unplug", "", changed, "ACTION_POWER_DISCONNECTED", "BATTERY_LOW")
	d.Want("cmd battery unplug", "")
	d.Want("cmd battery set level 19", "", changed)
	d.WantParts("dumpsys power", "mIsPowered=false", "mBatteryLevel=19", "mBatteryLevelLow=true")
	d.Want("cmd battery set level 20", "", changed, "BATTERY_OKAY")
	d.Want("cmd battery set level 15", "", changed, "BATTERY_LOW")
	d.Want("cmd battery set usb 1", "", changed, "ACTION_POWER_CONNECTED")
	d.WantParts("dumpsys battery", "UPDATES STOPPED", "AC powered: false\n  USB powered: true\n", "  level: 15\n")
	d.Want("cmd battery get usb", "true\n")
	d.Want("cmd battery reset", "", changed, "BATTERY_OKAY")
	d.Want("cmd battery reset -f", "9\n", changed)
	d.WantParts("dumpsys battery -a", "state:\n  AC powered: true\n")
}

func TestBadCommandsChangeNothing(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	before := d.Run("dumpsys battery")
	d.Want("cmd battery set", "No property specified\nstatus 255")
	d.Want("cmd battery set level", "No value specified\nstatus 255")
	d.Want("cmd battery set level 101", "Bad value: 101\nstatus 255")
	d.Want("cmd battery set colour 1", "Unknown set option: colour\nstatus 255")
	d.Want("cmd battery set level 5 6", "Unexpected argument: 6")
	d.Want("cmd battery unplug -x", "Unknown option: -x")
	d.Want("dumpsys battery", before)
}

func TestBatterySaverEndsOnACharger(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	d.WantParts("cmd power set-mode 1", "stays off on a charger")
	d.Run("cmd battery unplug")
	d.Want("cmd power set-mode 1", "", "POWER_SAVE_MODE_CHANGED")
	d.WantParts("dumpsys power", "Battery Saver is currently: ON")
	d.Want("cmd battery reset", "", changed, "ACTION_POWER_CONNECTED", "POWER_SAVE_MODE_CHANGED")
	d.Want("cmd settings get global low_power", "0\n")
}
