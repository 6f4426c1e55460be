//go:build linux

package radios

import (
	"fmt"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

func (s *Service) publish() {
	serve := func(name, token, title string, dump func(*shellcmd.Call), verbs func() []shellcmd.Verb) {
		s.system.PublishCommands(name, token, system.PlainDump(dump), func(c *shellcmd.Call) error {
			return c.Dispatch(title+" ("+name+")", verbs())
		})
	}
	serve("connectivity", "android.net.IConnectivityManager", "Connectivity service", s.dumpConnectivity, func() []shellcmd.Verb {
		return []shellcmd.Verb{{Names: "airplane-mode", Usage: "[enable|disable]", Run: s.runAirplaneMode}}
	})
	serve("wifi", "android.net.wifi.IWifiManager", "Wi-Fi", s.dumpWifi, func() []shellcmd.Verb {
		return []shellcmd.Verb{
			{Names: "set-wifi-enabled", Usage: "enabled|disabled", Run: s.runSetWifi},
			{Names: "status", Run: s.runWifiStatus},
		}
	})
	serve("phone", "com.android.internal.telephony.ITelephony", "Telephony", s.dumpPhone, func() []shellcmd.Verb {
		return []shellcmd.Verb{{Names: "data", Usage: "enable|disable", Run: func(c *shellcmd.Call) error {
			return s.put(c, mobileData, system.Flag(readSwitch(c, "data", "enable", "disable")))
		}}}
	})
	serve("bluetooth_manager", "android.bluetooth.IBluetoothManager", "Bluetooth manager", s.dumpBluetooth, func() []shellcmd.Verb {
		return []shellcmd.Verb{s.putVerb("enable", bluetoothOn, "1"), s.putVerb("disable", bluetoothOn, "0")}
	})
	serve("nfc", "android.nfc.INfcAdapter", "NFC", s.dumpNFC, func() []shellcmd.Verb {
		return []shellcmd.Verb{s.putVerb("enable-nfc", nfcOn, "1"), s.putVerb("disable-nfc", nfcOn, "0")}
	})
}

// readSwitch takes an argument that is one of two words.
func readSwitch(c *shellcmd.Call, verb, on, off string) bool {
	word := c.Required(verb)
	if word != on && word != off {
		c.Reject("Expected '%s' or '%s' as next arg but got '%s'", on, off, word)
	}
	return word == on
}

func (s *Service) put(c *shellcmd.Call, setting system.Setting, value string) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return s.settings.Put(setting, value)
}

func (s *Service) putVerb(name string, setting system.Setting, value string) shellcmd.Verb {
	return shellcmd.Verb{Names: name, Run: func(c *shellcmd.Call) error { return s.put(c, setting, value) }}
}

func (s *Service) runAirplaneMode(c *shellcmd.Call) error {
	if len(c.Args) == 0 {
		c.Println(choose(s.now.airplane, "enabled", "disabled"))
		return nil
	}
	return s.put(c, airplaneMode, system.Flag(readSwitch(c, "airplane-mode", "enable", "disable")))
}

func (s *Service) runSetWifi(c *shellcmd.Call) error {
	on := readSwitch(c, "set-wifi-enabled", "enabled", "disabled")
	if on && s.now.airplane {
		return s.put(c, wifiOn, strconv.Itoa(wifiOnDespiteAirplane))
	}
	return s.put(c, wifiOn, system.Flag(on))
}

func (s *Service) runWifiStatus(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	c.Println("Wifi is " + choose(s.now.wifi, "enabled\nWifi is connected to "+ssid, "disabled"))
	return nil
}

const ssid = `"AndroidWifi"`

func (s *Service) dumpWifi(c *shellcmd.Call) {
	c.Println("Wi-Fi is " + choose(s.now.wifi, "enabled", "disabled"))
	c.Printf("Stay-awake conditions: %d\n", s.settings.Int(system.Global("stay_on_while_plugged_in")))
	c.Printf("mPersistWifiState %d\nmAirplaneModeOn %t\n", s.settings.Int(wifiOn), s.now.airplane)
	c.Println("mWifiInfo SSID: " + choose(s.now.wifi, ssid+", Supplicant state: COMPLETED", "<unknown ssid>, Supplicant state: DISCONNECTED"))
	c.Println("mNetworkInfo " + networkInfo(wifiNetwork, s.now.wifi))
}

func networkInfo(n network, connected bool) string {
	return fmt.Sprintf("[type: %s[], state: %s/%[2]s, reason: (unspecified), extra: (none), failover: false, available: %t, roaming: false]",
		n.name, choose(connected, "CONNECTED", "DISCONNECTED"), connected)
}

func (s *Service) dumpConnectivity(c *shellcmd.Call) {
	active := s.now.active()
	if active == (network{}) {
		c.Println("Active default network: none\n\nCurrent Networks:")
		return
	}
	c.Printf("Active default network: %d\n\nCurrent Networks:\n", active.id)
	capabilities := "nc{[ Transports: " + active.transport + " Capabilities: INTERNET&NOT_RESTRICTED&TRUSTED&NOT_VPN]}"
	if s.system.Platform.APILevel >= android.Android12 {
		c.Printf("  NetworkAgentInfo{network{%d}  ni{%s CONNECTED extra: }  %s}\n", active.id, active.name, capabilities)
	} else {
		c.Printf("  NetworkAgentInfo{ ni{%s}  network{%d}  %s}\n", networkInfo(active, true), active.id, capabilities)
	}
}

func (s *Service) dumpPhone(c *shellcmd.Call) {
	c.Printf("mUserDataEnabled=%t\nmDataConnectionState=%s\n", s.now.data, choose(s.now.active() == mobileNetwork, "2", "0"))
}

func (s *Service) dumpBluetooth(c *shellcmd.Call) {
	c.Printf("Bluetooth Status\n  enabled: %t\n  state: %s\n", s.now.bluetooth, choose(s.now.bluetooth, "ON", "OFF"))
}

func (s *Service) dumpNFC(c *shellcmd.Call) { c.Println("mState=" + choose(s.now.nfc, "on", "off")) }
