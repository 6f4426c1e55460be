//go:build linux

package locksettings

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
)

func TestACredentialGuardsItsOwnChange(t *testing.T) {
	root := t.TempDir()
	d := servicetest.Boot(t, root, 28)
	servicetest.Start(d, New)
	d.Want("cmd lock_settings get-disabled", "true\n")
	d.Want("cmd lock_settings set-pin 12a4", "Error: a PIN has only digits\nstatus 255")
	d.WantParts("cmd lock_settings set-pattern 1231", "each at most once")
	d.Want("cmd lock_settings set-pin 1234", "Pin set to '1234'\n")

	d = servicetest.Boot(t, root, 28)
	servicetest.Start(d, New)
	d.Want("cmd lock_settings get-disabled", "false\n")
	d.Want("cmd lock_settings clear", "Old password '' didn't match\nstatus 255")
	d.Want("cmd lock_settings set-password --old 1234 words", "Password set to 'words'\n")
	d.Want("cmd lock_settings verify --old 1234", "Old password '1234' didn't match\nstatus 255")
	d.Want("cmd lock_settings clear --old words", "Lock credential cleared\n")
	d.Want("cmd lock_settings verify", "Lock credential verified successfully\n")
	d.Want("cmd lock_settings set-disabled false", "Lock screen disabled set to false\n")
	d.Want("cmd lock_settings get-disabled", "false\n")
}
