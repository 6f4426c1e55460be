//go:build linux

package statusbar

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func TestPanelsAndTiles(t *testing.T) {
	d := servicetest.Boot(t, t.TempDir(), 28)
	d.Services = []android.Component{{Name: android.ComponentName{Package: "org.a", Class: "org.a.Tile"}}}
	servicetest.Start(d, New)
	d.Want("cmd statusbar expand-settings", "")
	d.Want("cmd statusbar add-tile org.a/.Tile", "")
	d.Want("cmd statusbar add-tile org.a/.Other", "Error: org.a/.Other is not an installed service\nstatus 255")
	d.WantParts("dumpsys statusbar", "mQsExpanded=true", "mTiles=custom(org.a/.Tile)\n")
	d.Want("cmd statusbar collapse", "")
	d.Uninstall("org.a")
	d.WantParts("dumpsys statusbar", "mPanelExpanded=false", "mTiles=\n")
}
