//go:build linux

// Package battery is the battery service. The battery is full and on a charger until a command
// says otherwise, and apps get the broadcasts that a real change would send.
package battery

import (
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// The low-battery warning starts at lowLevel, and ends at okayLevel.
const (
	lowLevel  = 15
	okayLevel = 20
)

// Android's values for a battery's status and health.
const (
	statusUnknown  = 1
	statusCharging = 2
	statusFull     = 5
	healthGood     = 2
)

const (
	scale      = 100
	millivolts = 5000
	technology = "Li-ion"
)

// reading is what a phone's charger chip reports. Its fields are all numbers, as "set" takes them.
type reading struct {
	present, ac, usb, wireless, invalid int
	status, level                       int
	// counter is the charge in microampere-hours, and temperature is in tenths of a degree Celsius.
	counter, temperature int
}

func hardwareReading() reading {
	return reading{present: 1, ac: 1, status: statusCharging, level: scale, counter: 3_000_000, temperature: 250}
}

func (r reading) plugType() int {
	switch {
	case r.ac != 0:
		return 1
	case r.usb != 0:
		return 2
	case r.wireless != 0:
		return 4
	}
	return 0
}

// Service is the battery service. It implements [system.Battery].
type Service struct {
	system *system.Context
	now    reading
	// overridden is set from a "set" or "unplug" until a "reset".
	overridden bool
	// sequence counts the changes.
	sequence int
	// low is the warning's state. sentLow is set from BATTERY_LOW until BATTERY_OKAY, which a charger alone does not bring.
	low, sentLow bool
}

// New publishes the "battery" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, now: hardwareReading(), sequence: 1}
	sys.State.Battery = s
	sys.PublishCommands("battery", "", s.dump, s.shellCommand)
	sys.Broadcasts.SendStickyBroadcast(s.changedIntent())
	return s, nil
}

// PlugType is 0 on battery.
func (s *Service) PlugType() int { return s.now.plugType() }

// Level is the charge, in percent.
func (s *Service) Level() int { return s.now.level }

// Temperature is in tenths of a degree Celsius.
func (s *Service) Temperature() int { return s.now.temperature }

// Low reports whether the low-battery warning is on.
func (s *Service) Low() bool { return s.low }

// update takes a new reading, and sends the broadcasts for what changed. With force, an equal reading counts as a change.
func (s *Service) update(next reading, force bool) {
	last := s.now
	if next == last && !force {
		return
	}
	s.now = next
	s.sequence++
	plugged, wasPlugged := next.plugType() != 0, last.plugType() != 0
	draining := !plugged && next.status != statusUnknown && next.level <= lowLevel
	s.low = draining || s.low && !plugged && next.level < okayLevel
	if next.level != last.level {
		alog.Event("battery_level", strconv.Itoa(next.level), strconv.Itoa(millivolts), strconv.Itoa(next.temperature))
	}

	s.system.Broadcasts.SendStickyBroadcast(s.changedIntent())
	switch {
	case plugged && !wasPlugged:
		s.send("ACTION_POWER_CONNECTED")
	case !plugged && wasPlugged:
		s.send("ACTION_POWER_DISCONNECTED")
	}
	switch {
	case draining && (wasPlugged || last.level > lowLevel):
		s.sentLow = true
		s.send("BATTERY_LOW")
	case s.sentLow && next.level >= okayLevel:
		s.sentLow = false
		s.send("BATTERY_OKAY")
	}
	s.system.State.PowerChanged.Notify(struct{}{})
}

func (s *Service) send(action string) {
	s.system.Broadcasts.SendBroadcast(android.Intent{
		Action: "android.intent.action." + action, Extras: android.Bundle{"seq": strconv.Itoa(s.sequence)},
	})
}

func (s *Service) changedIntent() android.Intent {
	r := s.now
	return android.Intent{Action: "android.intent.action.BATTERY_CHANGED", Flags: android.FlagReceiverRegisteredOnly, Extras: android.Bundle{
		"seq": strconv.Itoa(s.sequence), "status": strconv.Itoa(r.status), "health": strconv.Itoa(healthGood),
		"present": strconv.FormatBool(r.present != 0), "level": strconv.Itoa(r.level), "scale": strconv.Itoa(scale),
		"battery_low": strconv.FormatBool(s.low), "plugged": strconv.Itoa(r.plugType()), "voltage": strconv.Itoa(millivolts),
		"temperature": strconv.Itoa(r.temperature), "technology": technology, "invalid_charger": strconv.Itoa(r.invalid),
		"charge_counter": strconv.Itoa(r.counter),
	}}
}
