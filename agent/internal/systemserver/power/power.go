//go:build linux

// Package power is the power service: it turns the screen off and on. A device
// never falls asleep by itself.
package power

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const logTag = "PowerManagerService"

// Service is the power service. It implements [system.Power].
type Service struct{ screen system.Screen }

// New publishes the "power" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{screen: sys.Screen}
	sys.Power = s
	stub := sys.Publish(ipc.ServicePower, ipc.IPowerManager)
	ipc.IsAwake.Handle(stub, func(context.Context, ipc.None) (bool, error) { return s.Awake(), nil })
	system.HandlePrivileged(stub, ipc.SetAwake, func(_ context.Context, awake bool) (ipc.None, error) {
		s.SetAwake(awake, "application")
		return ipc.None{}, nil
	})
	return s, nil
}

// Awake reports whether the screen is on.
func (s *Service) Awake() bool { return s.screen.Awake() }

// SetAwake turns the screen on or off.
func (s *Service) SetAwake(awake bool, reason string) {
	switch changed := s.screen.SetAwake(awake); {
	case changed && awake:
		alog.Info(logTag, "Waking up from sleep (uid=1000 reason="+reason+")...")
	case changed:
		alog.Info(logTag, "Going to sleep due to "+reason+" (uid 1000)...")
	}
}
