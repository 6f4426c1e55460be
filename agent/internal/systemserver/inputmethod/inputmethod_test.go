//go:build linux

package inputmethod

import (
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/servicetest"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const builtIn, keys = system.DefaultInputMethod, "org.a/.Keys"

func boot(t *testing.T, apiLevel int) *servicetest.Device {
	d := servicetest.Boot(t, t.TempDir(), apiLevel)
	for _, service := range [][2]string{{builtIn, bindPermission}, {keys, bindPermission}, {"org.b/.Unguarded", ""}} {
		name, _ := android.ParseComponent(service[0])
		d.Services = append(d.Services, android.Component{Name: name, Permission: service[1]})
	}
	servicetest.Start(d, New)
	return d
}

func TestSelectingAndRemovingAKeyboard(t *testing.T) {
	d := boot(t, 29)
	d.Want("cmd input_method ime list -s", builtIn+"\n")
	d.Want("cmd input_method list -a -s", builtIn+"\n"+keys+"\n")
	d.Want("cmd input_method set "+keys, "Unknown input method org.a/.Keys cannot be selected for user #0\nstatus 255")
	d.Want("cmd input_method enable "+keys, "Input method org.a/.Keys: now enabled for user #0\n")
	d.Want("cmd input_method enable "+keys, "Input method org.a/.Keys: already enabled for user #0\n")
	d.WantParts("cmd input_method disable "+builtIn, "now disabled")
	d.WantParts("dumpsys input_method", "mCurMethodId="+keys+"\n")
	d.Uninstall("org.a")
	d.WantParts("cmd settings list secure", "default_input_method="+builtIn+"\n", "enabled_input_methods="+builtIn+"\n")
}

func TestAndroid9sWording(t *testing.T) {
	d := boot(t, 28)
	d.Want("cmd input_method set "+keys, "Input method org.a/.Keys selected\n")
	d.Want("cmd input_method enable org.b/.Unguarded", "Unknown id: org.b/.Unguarded")
	d.WantParts("cmd input_method reset", "Selected: "+builtIn)
}
