//go:build linux

// Package power is the power service: it turns the screen off and on, and keeps battery
// saver's state. A device never falls asleep by itself.
package power

import (
	"sync/atomic"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const logTag = "PowerManagerService"

var lowPower = system.Global("low_power")

// Service is the power service. It implements [system.Power].
type Service struct {
	system     *system.Context
	activities system.ScreenCallbacks
	asleep     atomic.Bool

	// The lock of [system.DeviceState] guards these fields.
	saving, wasPlugged bool
}

// New publishes the "power" service.
func New(sys *system.Context) (*Service, error) {
	// Every boot starts on a charger.
	s := &Service{system: sys, activities: sys.ScreenCallbacks, wasPlugged: true}
	sys.Power = s
	sys.PublishCommands(ipc.ServicePower, ipc.IPowerManager, system.PlainDump(s.dump), s.shellCommand)
	sys.State.PowerChanged.Listen(func(struct{}) { s.updateSaver() })
	sys.State.SettingChanged.Listen(func(setting system.Setting) {
		if setting == lowPower {
			s.updateSaver()
		}
	})
	return s, nil
}

// Awake reports whether the screen is on.
func (s *Service) Awake() bool { return !s.asleep.Load() }

// SetAwake turns the screen on or off.
func (s *Service) SetAwake(awake bool, reason string) {
	s.system.State.Lock()
	defer s.system.State.Unlock()
	s.setAwakeLocked(awake, reason)
}

func (s *Service) setAwakeLocked(awake bool, reason string) {
	wasAwake := !s.asleep.Swap(!awake)
	s.activities.WakefulnessChanged()
	switch {
	case awake == wasAwake:
		return
	case awake:
		alog.Info(logTag, "Waking up from sleep (uid=1000 reason="+reason+")...")
	default:
		alog.Info(logTag, "Going to sleep due to "+reason+" (uid 1000)...")
	}
	s.system.State.PowerChanged.Notify(struct{}{})
}

// WakeForLaunch turns the screen on without calling the activity manager.
func (s *Service) WakeForLaunch() {
	if !s.asleep.Swap(false) {
		return
	}
	// The caller holds the activity manager's lock, which the listeners may need.
	go func() {
		s.system.State.Lock()
		defer s.system.State.Unlock()
		s.system.State.PowerChanged.Notify(struct{}{})
	}()
}

// updateSaver makes battery saver follow its setting. Plugging in turns the setting off.
func (s *Service) updateSaver() {
	state := &s.system.State
	if state.Battery == nil {
		return
	}
	plugged := state.Battery.PlugType() != 0
	pluggedIn := plugged && !s.wasPlugged
	s.wasPlugged = plugged
	if pluggedIn {
		system.LogFailure(logTag, state.Settings.Put(lowPower, "0"))
	}
	saving := !plugged && state.Settings.Int(lowPower) != 0
	if saving != s.saving {
		s.saving = saving
		s.system.Broadcasts.SendBroadcast(android.Intent{
			Action: "android.os.action.POWER_SAVE_MODE_CHANGED", Flags: android.FlagReceiverRegisteredOnly,
		})
	}
}
