//go:build linux

// Package uimode keeps night mode and car mode. Apps have no resources that depend on either, so no activity is relaunched.
package uimode

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

var nightMode = system.Secure("ui_night_mode")

// Service is the UI mode service.
type Service struct {
	system *system.Context
	car    bool
}

// New publishes the "uimode" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys}
	sys.PublishCommands("uimode", "android.app.IUiModeManager", system.PlainDump(s.dump), func(c *shellcmd.Call) error {
		return c.Dispatch("UiModeManager service (uimode)", []shellcmd.Verb{
			{Names: "night", Usage: "[" + strings.Join(s.nightModes(), "|") + "]", Run: s.runNight},
			{Names: "car", Usage: "[yes|no]", Run: s.runCar},
		})
	})
	return s, nil
}

// nightModes lists the release's modes in the order of their numbers.
func (s *Service) nightModes() []string {
	switch level := s.system.Platform.APILevel; {
	case level >= android.Android13:
		return []string{"auto", "no", "yes", "custom_schedule"}
	case level >= android.Android11:
		return []string{"auto", "no", "yes", "custom"}
	}
	return []string{"auto", "no", "yes"}
}

// night returns the mode's number and name. A setting that is no mode means "no".
func (s *Service) night() (int, string) {
	modes := s.nightModes()
	mode, err := strconv.Atoi(s.system.State.Settings.Get(nightMode))
	if err != nil || mode < 0 || mode >= len(modes) {
		mode = 1
	}
	return mode, modes[mode]
}

func (s *Service) runNight(c *shellcmd.Call) error {
	name := c.Next()
	if err := c.CheckEnd(); err != nil {
		return err
	}
	if name != "" {
		mode := slices.Index(s.nightModes(), name)
		if mode < 0 {
			return c.Fail(shellcmd.Failed, "Error: mode must be 'yes', 'no', or '%s'",
				strings.Join(slices.Delete(s.nightModes(), 1, 3), "', or '"))
		}
		if err := s.system.State.Settings.Put(nightMode, strconv.Itoa(mode)); err != nil {
			return err
		}
	}
	_, name = s.night()
	c.Println("Night mode: " + name)
	return nil
}

func (s *Service) runCar(c *shellcmd.Call) error {
	switch word := c.Next(); {
	case c.CheckEnd() != nil:
		return c.Err()
	case word != "" && word != "yes" && word != "no":
		return c.Fail(shellcmd.Failed, "Error: mode must be 'yes', or 'no'")
	case word == "yes" && !s.car:
		s.car = true
		s.system.Broadcasts.SendBroadcast(android.Intent{Action: "android.app.action.ENTER_CAR_MODE"})
	case word == "no" && s.car:
		s.car = false
		s.system.Broadcasts.SendBroadcast(android.Intent{Action: "android.app.action.EXIT_CAR_MODE"})
	}
	if s.car {
		c.Println("Car mode: yes")
	} else {
		c.Println("Car mode: no")
	}
	return nil
}

func (s *Service) dump(c *shellcmd.Call) {
	mode, name := s.night()
	// These are the bits of Configuration.uiMode.
	kind, shade := 0x01, 0x10
	if s.car {
		kind = 0x03
	}
	if name == "yes" {
		shade = 0x20
	}
	c.Printf("Current UI Mode Service state:\n  mDockState=0 mLastBroadcastState=0\n  mNightMode=%d (%s) mNightModeLocked=false", mode, name)
	c.Printf(" mCarModeEnabled=%t mComputedNightMode=%t\n  mCurUiMode=%#x mUiModeLocked=false mSetUiMode=%#[3]x\n", s.car, name == "yes", kind|shade)
}
