//go:build linux

package power

import (
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// shellCommand answers "cmd power".
func (s *Service) shellCommand(c *shellcmd.Call) error {
	screen := func(awake bool) func(*shellcmd.Call) error {
		return func(c *shellcmd.Call) error {
			if err := c.CheckEnd(); err != nil {
				return err
			}
			s.setAwakeLocked(awake, "shell")
			return nil
		}
	}
	return c.Dispatch("Power manager (power)", []shellcmd.Verb{
		{Names: "set-mode", Usage: "MODE (1 turns low power mode on, and 0 turns it off)", Run: s.runSetMode},
		{Names: "sleep", Run: screen(false)},
		{Names: "wakeup", Run: screen(true)},
	})
}

func (s *Service) runSetMode(c *shellcmd.Call) error {
	mode := c.Int("set-mode")
	switch {
	case c.CheckEnd() != nil:
		return c.Err()
	case mode != 0 && mode != 1:
		return c.Refuse("Error: the mode must be 0 or 1")
	case mode == 1 && s.system.State.Battery.PlugType() != 0:
		return c.Refuse("Error: battery saver stays off on a charger: run 'cmd battery unplug' first")
	}
	return s.system.State.Settings.Put(lowPower, system.Flag(mode == 1))
}

// dump answers "dumpsys power".
func (s *Service) dump(c *shellcmd.Call) {
	awake, wakefulness := s.Awake(), "Asleep"
	if awake {
		wakefulness = "Awake"
	}
	c.Printf("POWER MANAGER (dumpsys power)\n\nPower Manager State:\n  mWakefulness=%s\n  mWakefulnessChanging=false\n", wakefulness)
	state := &s.system.State
	if state.Battery != nil {
		s.dumpBattery(c)
	}
	if state.Idle != nil {
		light, deep := state.Idle.Modes()
		uids := strings.ReplaceAll(fmt.Sprint(state.Idle.WhitelistedUIDs()), " ", ", ")
		c.Printf("  mLightDeviceIdleMode=%t\n  mDeviceIdleMode=%t\n  mDeviceIdleWhitelist=%s\n", light, deep, uids)
	}
	c.Printf("  mSystemReady=true\n  mDisplayReady=true\n  mHoldingWakeLockSuspendBlocker=false\n  mHoldingDisplaySuspendBlocker=%t\n", awake)
	if state.Settings != nil {
		s.dumpSettings(c)
	}
	c.Printf("\nWake Locks: size=0\n\nDisplay Power: state=%s\n", onOrOff(awake))
	c.Printf("\nBattery saving stats:\n  Battery Saver is currently: %s\n", onOrOff(s.saving))
	c.Printf("\nBattery saver state machine:\n  Enabled=%t\n  mSettingBatterySaverEnabled=%[1]t\n", s.saving)
}

func (s *Service) dumpBattery(c *shellcmd.Call) {
	state := &s.system.State
	plug := state.Battery.PlugType()
	c.Printf("  mIsPowered=%t\n  mPlugType=%d\n  mBatteryLevel=%d\n", plug != 0, plug, state.Battery.Level())
	c.Printf("  mStayOn=%t\n  mBatteryLevelLow=%t\n", state.Settings.Int(system.Global("stay_on_while_plugged_in"))&plug != 0, state.Battery.Low())
}

func (s *Service) dumpSettings(c *shellcmd.Call) {
	stored := s.system.State.Settings
	ofSystem := func(name string) int { return stored.Int(system.Setting{Table: "system", Name: name}) }
	timeout := ofSystem("screen_off_timeout")
	c.Printf("\nSettings and Configuration:\n  mScreenOffTimeoutSetting=%d\n", timeout)
	c.Printf("  mStayOnWhilePluggedInSetting=%d\n", stored.Int(system.Global("stay_on_while_plugged_in")))
	c.Printf("  mScreenBrightnessSetting=%d\n", ofSystem("screen_brightness"))
	c.Printf("  mScreenBrightnessModeSetting=%d\n\nScreen off timeout: %d ms\n", ofSystem("screen_brightness_mode"), timeout)
}

func onOrOff(on bool) string {
	if on {
		return "ON"
	}
	return "OFF"
}
