//go:build linux

package appops

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func boot(t *testing.T, root string, apiLevel int) *servicetest.Device {
	d := servicetest.Boot(t, root, apiLevel)
	servicetest.Start(d, New)
	return d
}

func TestModesLastUntilAResetOrAnUninstall(t *testing.T) {
	root := t.TempDir()
	d := boot(t, root, 29)
	d.Want("cmd appops get org.a MOCK_LOCATION", "No operations.\nDefault mode: deny\n")
	d.Want("cmd appops set org.a android:mock_location allow", "")
	d.Want("cmd appops set --user 0 --uid org.a 26 2", "")
	d.Want("cmd appops set org.b RUN_IN_BACKGROUND ignore --user 0", "")

	d = boot(t, root, 29)
	d.Want("cmd appops get org.a", "Uid mode: CAMERA: deny\nMOCK_LOCATION: allow\n")
	d.Want("cmd appops get u0a1", "Uid mode: CAMERA: deny\n")
	d.Want("cmd appops query-op RUN_IN_BACKGROUND", "org.b\n")
	d.WantParts("dumpsys appops --package org.a", "  Uid u0a1:\n      CAMERA: mode=deny\n    Package org.a:\n      MOCK_LOCATION (allow)")
	d.Uninstall("org.a")
	d.Apps["org.a"] = 10001
	d.Want("cmd appops get org.a", "No operations.\n")
	d.Want("cmd appops get org.b", "RUN_IN_BACKGROUND: ignore\n")
	d.Want("cmd appops reset org.b", "Reset all modes for: user 0, package org.b\n")
	d.Want("cmd appops get org.b", "No operations.\n")
}

func TestMistakes(t *testing.T) {
	d := boot(t, t.TempDir(), 28)
	for line, want := range map[string]string{
		"set":                       "Package name not specified.",
		"set org.none CAMERA allow": "No UID for org.none in user 0",
		"set 10099 CAMERA allow":    "No UID for 10099 in user 0",
		"set org.a":                 "Operation not specified.",
		"set org.a MANAGE_EXTERNAL_STORAGE allow": "Unknown operation string: MANAGE_EXTERNAL_STORAGE",
		"set org.a CAMERA":                        "Mode not specified.",
		"set org.a CAMERA maybe":                  "Mode maybe is not valid",
	} {
		d.Want("cmd appops "+line, "Error: "+want+"\nstatus 255")
	}
	d.Want("cmd appops set --force org.a CAMERA allow", "Unknown option: --force")
	d.Want("cmd appops get org.a", "No operations.\n")
}

func TestOperationsHaveAndroidsNumbers(t *testing.T) {
	all := operationsOf(android.Android16)
	for number, name := range map[int]string{
		24: "SYSTEM_ALERT_WINDOW", 58: "MOCK_LOCATION", 77: "BLUETOOTH_SCAN", 92: "MANAGE_EXTERNAL_STORAGE",
		107: "SCHEDULE_EXACT_ALARM", 119: "ACCESS_RESTRICTED_SETTINGS", 133: "USE_FULL_SCREEN_INTENT",
	} {
		if all[number].name != name {
			t.Errorf("operation %d is %s, want %s", number, all[number].name, name)
		}
	}
}
