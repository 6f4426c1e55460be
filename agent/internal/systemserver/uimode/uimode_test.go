//go:build linux

package uimode

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func TestModes(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	servicetest.Start(d, New)
	d.Want("cmd uimode night", "Night mode: no\n")
	d.Want("cmd uimode night yes", "Night mode: yes\n")
	d.Want("cmd uimode night custom", "Error: mode must be 'yes', 'no', or 'auto'\nstatus 255")
	d.Want("cmd uimode car yes", "Car mode: yes\n", "ENTER_CAR_MODE")
	d.WantParts("dumpsys uimode", "mNightMode=2", "mCurUiMode=0x23")
	d.Want("cmd settings put secure ui_night_mode 0", "")
	d.Want("cmd uimode night", "Night mode: auto\n")
}
