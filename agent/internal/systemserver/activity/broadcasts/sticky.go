//go:build linux

package broadcasts

import (
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// serviceActions are the broadcasts of the system's services that lack actionPrefix. Only the system may send them.
var serviceActions = [...]string{
	"android.app.action.ENTER_CAR_MODE", "android.app.action.EXIT_CAR_MODE",
	"android.bluetooth.adapter.action.STATE_CHANGED", "android.hardware.usb.action.USB_STATE",
	"android.net.conn.CONNECTIVITY_CHANGE", "android.net.wifi.WIFI_STATE_CHANGED", "android.nfc.action.ADAPTER_STATE_CHANGED",
	"android.os.action.CHARGING", "android.os.action.DISCHARGING",
	"android.os.action.DEVICE_IDLE_MODE_CHANGED", "android.os.action.LIGHT_DEVICE_IDLE_MODE_CHANGED",
	"android.os.action.POWER_SAVE_MODE_CHANGED", "android.os.action.POWER_SAVE_WHITELIST_CHANGED",
}

// SendFromService sends a broadcast for one of the system's services.
func (m *Manager) SendFromService(intent android.Intent) {
	m.sendFromSystem(ipc.Broadcast{Intent: intent})
}

// SendSticky is SendFromService for an intent that receivers also get when they register.
// An action's first intent is the state at boot, and is only kept.
func (m *Manager) SendSticky(intent android.Intent) {
	i := slices.IndexFunc(m.sticky, func(old android.Intent) bool { return old.Action == intent.Action })
	if i < 0 {
		m.sticky = append(m.sticky, intent)
		return
	}
	m.sticky[i] = intent
	m.SendFromService(intent)
}

// deliverSticky gives a new receiver the sticky intents that its filter matches.
func (m *Manager) deliverSticky(to *registration) {
	for _, intent := range m.sticky {
		if to.Filter.Match(intent) != android.NoMatch {
			m.deliver(to.process, ipc.Delivery{Receiver: to.Receiver, Intent: intent})
		}
	}
}

func (m *Manager) dumpSticky(c *shellcmd.Call) {
	c.Println("\n  Sticky broadcasts for user -1:")
	for _, intent := range m.sticky {
		c.Printf("  * Sticky action %s:\n    Intent: %s\n      Bundle[{", intent.Action, intent.Fields())
		separator := ""
		for _, key := range slices.Sorted(maps.Keys(intent.Extras)) {
			c.Print(separator + key + "=" + intent.Extras[key])
			separator = ", "
		}
		c.Println("}]")
	}
}
