//go:build linux

// Package radios holds the switches of Wi-Fi, mobile data, Bluetooth, NFC, USB and airplane mode, and the
// services that show them. The switches reach settings, dumps and broadcasts, but not the device's real network.
package radios

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const logTag = "ConnectivityService"

// Settings are the one store of these switches, so a command and "settings put" have the same effect.
var (
	airplaneMode = system.Global("airplane_mode_on")
	wifiOn       = system.Global("wifi_on")
	bluetoothOn  = system.Global("bluetooth_on")
	mobileData   = system.Global("mobile_data")
	nfcOn        = system.Global("nfc_on")
)

// Android's further values of those settings, which remember what to do when airplane mode ends.
const (
	wifiOnDespiteAirplane   = 2
	wifiOffForAirplane      = 3
	bluetoothOffForAirplane = 2
)

// network is a kind of network, with the name and number that Android gives it.
type network struct {
	name, transport string
	number, id      int
}

var (
	wifiNetwork   = network{name: "WIFI", transport: "WIFI", number: 1, id: 100}
	mobileNetwork = network{name: "MOBILE", transport: "CELLULAR", number: 0, id: 101}
)

// switches is the state that the settings amount to.
type switches struct{ airplane, wifi, bluetooth, data, nfc bool }

// active returns the default network, or the zero value if there is none.
func (s switches) active() network {
	switch {
	case s.wifi:
		return wifiNetwork
	case s.data && !s.airplane:
		return mobileNetwork
	}
	return network{}
}

// Service is the connectivity, wifi, phone, bluetooth_manager and nfc services.
type Service struct {
	system   *system.Context
	settings system.Settings
	// now is the state that apps have been told of.
	now switches
	// applying is set while airplane mode changes the other switches, so that apps hear only of the end result.
	applying bool
}

// New publishes the services.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, settings: sys.State.Settings}
	s.now = s.read()
	s.publish()
	sys.State.SettingChanged.Listen(func(setting system.Setting) {
		if setting.Table == "global" && !s.applying {
			s.update()
		}
	})
	sys.Broadcasts.SendStickyBroadcast(wifiIntent(s.now.wifi))
	sys.Broadcasts.SendStickyBroadcast(connectivityIntent(s.now.active(), wifiNetwork))
	return s, nil
}

func (s *Service) read() switches {
	wifi := s.settings.Int(wifiOn)
	return switches{
		airplane: s.settings.Int(airplaneMode) != 0, wifi: wifi == 1 || wifi == wifiOnDespiteAirplane,
		bluetooth: s.settings.Int(bluetoothOn) == 1, data: s.settings.Int(mobileData) != 0, nfc: s.settings.Int(nfcOn) != 0,
	}
}

// update sends a broadcast for each switch that the settings have changed.
func (s *Service) update() {
	last, broadcasts := s.now, s.system.Broadcasts
	if airplane := s.read().airplane; airplane != last.airplane {
		s.applyAirplaneMode(airplane)
		broadcasts.SendBroadcast(android.Intent{
			Action: "android.intent.action.AIRPLANE_MODE", Extras: android.Bundle{"state": strconv.FormatBool(airplane)},
		})
	}
	s.now = s.read()
	if s.now.wifi != last.wifi {
		broadcasts.SendStickyBroadcast(wifiIntent(s.now.wifi))
	}
	if s.now.active() != last.active() {
		broadcasts.SendStickyBroadcast(connectivityIntent(s.now.active(), last.active()))
	}
	if on := s.now.bluetooth; on != last.bluetooth {
		const extra = "android.bluetooth.adapter.extra."
		broadcasts.SendBroadcast(android.Intent{Action: "android.bluetooth.adapter.action.STATE_CHANGED", Extras: android.Bundle{
			extra + "STATE": choose(on, "12", "10"), extra + "PREVIOUS_STATE": choose(on, "10", "12"),
		}})
	}
	if on := s.now.nfc; on != last.nfc {
		broadcasts.SendBroadcast(android.Intent{
			Action: "android.nfc.action.ADAPTER_STATE_CHANGED", Extras: android.Bundle{"android.nfc.extra.ADAPTER_STATE": choose(on, "3", "1")},
		})
	}
}

// applyAirplaneMode turns off the radios that airplane_mode_radios lists, or turns back on those that it turned off.
func (s *Service) applyAirplaneMode(on bool) {
	s.applying = true
	defer func() { s.applying = false }()
	replace := func(setting system.Setting, from, to int) {
		if s.settings.Int(setting) == from {
			system.LogFailure(logTag, s.settings.Put(setting, strconv.Itoa(to)))
		}
	}
	if !on {
		replace(wifiOn, wifiOffForAirplane, 1)
		replace(wifiOn, wifiOnDespiteAirplane, 1)
		replace(bluetoothOn, bluetoothOffForAirplane, 1)
		return
	}
	listed := strings.Split(s.settings.Get(system.Global("airplane_mode_radios")), ",")
	if slices.Contains(listed, "wifi") {
		replace(wifiOn, 1, wifiOffForAirplane)
	}
	if slices.Contains(listed, "bluetooth") {
		replace(bluetoothOn, 1, bluetoothOffForAirplane)
	}
}

func wifiIntent(on bool) android.Intent {
	return android.Intent{Action: "android.net.wifi.WIFI_STATE_CHANGED", Extras: android.Bundle{
		"wifi_state": choose(on, "3", "1"), "previous_wifi_state": choose(on, "1", "3"),
	}}
}

// connectivityIntent names the active network, or the network that was lost if none is active.
func connectivityIntent(active, lost network) android.Intent {
	extras := android.Bundle{"networkType": strconv.Itoa(cmp.Or(active, lost).number)}
	if active == (network{}) {
		extras["noConnectivity"] = "true"
	}
	return android.Intent{Action: "android.net.conn.CONNECTIVITY_CHANGE", Flags: android.FlagReceiverRegisteredOnly, Extras: extras}
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
