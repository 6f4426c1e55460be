//go:build linux

package thermal

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func TestOverrideFromAndroid10(t *testing.T) {
	old, d := servicetest.Boot(t, t.TempDir(), 28), servicetest.Boot(t, t.TempDir(), 29)
	servicetest.Start(old, New)
	servicetest.Start(d, New)
	if old.Published["thermalservice"] != nil {
		t.Error("Android 9 has the service")
	}
	d.Want("cmd thermalservice override-status 3", "")
	d.Want("cmd thermalservice override-status 7", "Invalid status: 7\nstatus 255")
	d.Run("cmd battery set temp 415")
	d.WantParts("dumpsys thermalservice", "IsStatusOverride: true\nThermal Status: 3\n", "mValue=41.5")
	d.Want("cmd thermalservice reset", "")
	d.WantParts("dumpsys thermalservice", "IsStatusOverride: false\nThermal Status: 0\n")
}
