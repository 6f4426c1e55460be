//go:build linux

// Package power is the power service: it turns the screen off and on. A device
// never falls asleep by itself.
package power

import (
	"sync/atomic"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const logTag = "PowerManagerService"

// Service is the power service. It implements [system.Power].
type Service struct {
	activities system.ScreenCallbacks
	asleep     atomic.Bool
}

// New publishes the "power" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{activities: sys.ScreenCallbacks}
	sys.Power = s
	sys.HandleDump(sys.Publish(ipc.ServicePower, ipc.IPowerManager), s.dump)
	return s, nil
}

// Awake reports whether the screen is on.
func (s *Service) Awake() bool { return !s.asleep.Load() }

// SetAwake turns the screen on or off.
func (s *Service) SetAwake(awake bool, reason string) {
	wasAwake := !s.asleep.Swap(!awake)
	s.activities.WakefulnessChanged()
	switch {
	case awake && !wasAwake:
		alog.Info(logTag, "Waking up from sleep (uid=1000 reason="+reason+")...")
	case !awake && wasAwake:
		alog.Info(logTag, "Going to sleep due to "+reason+" (uid 1000)...")
	}
}

// WakeForLaunch turns the screen on without calling the activity manager.
func (s *Service) WakeForLaunch() { s.asleep.Store(false) }

func (s *Service) dump(c *shellcmd.Call) error {
	if err := system.CheckPrivileged(c.Context, "dump"); err != nil {
		return err
	}
	awake, wakefulness, state := s.Awake(), "Asleep", "OFF"
	if awake {
		wakefulness, state = "Awake", "ON"
	}
	c.Println("POWER MANAGER (dumpsys power)\n\nPower Manager State:\n  mWakefulness=" + wakefulness)
	c.Printf("  mHoldingDisplaySuspendBlocker=%t\n\nDisplay Power: state=%s\n", awake, state)
	return nil
}
