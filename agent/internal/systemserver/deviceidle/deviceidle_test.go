//go:build linux

package deviceidle

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

const modeChanged, listChanged = "DEVICE_IDLE_MODE_CHANGED", "POWER_SAVE_WHITELIST_CHANGED"

func boot(t *testing.T, root string) *servicetest.Device {
	d := servicetest.Boot(t, root, 28)
	servicetest.Start(d, New)
	return d
}

func TestStepsNeedADarkScreenAndNoCharger(t *testing.T) {
	d := boot(t, t.TempDir())
	d.Run("cmd battery unplug")
	d.Want("dumpsys deviceidle step", "Stepped to deep: ACTIVE\n")
	d.Want("cmd power sleep", "")
	for _, state := range []string{"IDLE_PENDING", "SENSING", "LOCATING"} {
		d.Want("dumpsys deviceidle step", "Stepped to deep: "+state+"\n")
	}
	d.Want("dumpsys deviceidle step light", "Stepped to light: IDLE\n", "LIGHT_"+modeChanged)
	d.Want("dumpsys deviceidle step", "Stepped to deep: IDLE\n", modeChanged, "LIGHT_"+modeChanged)
	d.WantParts("dumpsys deviceidle", "mState=IDLE mLightState=OVERRIDE")
	d.Want("dumpsys deviceidle step", "Stepped to deep: IDLE_MAINTENANCE\n", modeChanged)
	d.Want("dumpsys deviceidle step", "Stepped to deep: IDLE\n", modeChanged)
	d.Want("cmd power wakeup", "", modeChanged)
	d.Want("cmd deviceidle get deep", "ACTIVE\n")
}

func TestForcing(t *testing.T) {
	d := boot(t, t.TempDir())
	d.Want("cmd deviceidle force-idle", "Now forced in to deep idle mode\n", modeChanged)
	d.WantParts("dumpsys power", "mDeviceIdleMode=true")
	d.Want("cmd deviceidle unforce", "Light state: ACTIVE, deep state: ACTIVE\n", modeChanged)
	d.Want("cmd deviceidle disable", "Deep idle mode disabled\nLight idle mode disabled\n")
	d.Want("cmd deviceidle force-idle", "Unable to go deep idle; not enabled\nstatus 255")
	d.Want("cmd deviceidle enable light", "Light idle mode enabled\n")
	d.Want("cmd deviceidle enabled", "0\n")
	d.Want("cmd deviceidle enabled light", "1\n")
	d.Want("cmd deviceidle step all", "Unknown idle mode: all\nstatus 255")
}

func TestWhitelists(t *testing.T) {
	root := t.TempDir()
	d := boot(t, root)
	d.Want("cmd deviceidle whitelist +org.a org.b", "Package must be prefixed with +, -, or =: org.b\nstatus 255")
	d.Want("cmd deviceidle whitelist +org.b +org.none +org.a",
		"Added: org.b\nUnknown package: org.none\nAdded: org.a\nstatus 255", listChanged, listChanged)
	d = boot(t, root)
	d.Want("cmd deviceidle whitelist", "user,org.a,10001\nuser,org.b,10002\n")
	d.WantParts("dumpsys power", "mDeviceIdleWhitelist=[10001, 10002]")
	d.Want("cmd deviceidle tempwhitelist -d 3600000 org.a", "")
	d.WantParts("cmd deviceidle tempwhitelist", "UID=10001: +")
	d.Uninstall("org.a")
	d.Want("cmd deviceidle tempwhitelist", "")
	d.Want("cmd deviceidle whitelist =org.a =org.b -org.b", "false\ntrue\nRemoved: org.b\n", listChanged)
}
