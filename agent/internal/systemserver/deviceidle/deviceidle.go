//go:build linux

// Package deviceidle is Doze: its two state machines and its whitelists. The states
// advance only by command, never with time, and apps are told of them but not held back.
package deviceidle

import (
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// The states that both machines have.
const (
	active      = "ACTIVE"
	inactive    = "INACTIVE"
	idle        = "IDLE"
	maintenance = "IDLE_MAINTENANCE"
	// overridden is the light machine's state while the deep one is idle.
	overridden = "OVERRIDE"
)

// machine is deep or light Doze.
type machine struct {
	name, action string
	// path lists the states that steps lead through, before they alternate between idle and maintenance.
	path     []string
	state    string
	disabled bool
	// announced is whether apps were last told that the machine is idle.
	announced bool
}

func (m *machine) step() {
	switch i := slices.Index(m.path, m.state); {
	case i >= 0 && i+1 < len(m.path):
		m.state = m.path[i+1]
	case m.state == idle:
		m.state = maintenance
	case m.state == maintenance || i >= 0:
		m.state = idle
	}
}

// Service is the device idle controller. It implements [system.Idle].
type Service struct {
	system      *system.Context
	deep, light machine
	// forced keeps the screen and the charger from ending Doze.
	forced bool

	// The user's whitelist survives a reboot. exceptIdle and the expiry times of temporary do not.
	stored     statefile.Lazy[[]string]
	exceptIdle []string
	temporary  map[string]time.Duration
}

// New publishes the "deviceidle" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{
		system: sys, stored: system.LazyState[[]string](sys, statePath, stateVersion), temporary: map[string]time.Duration{},
		deep: machine{name: "deep", action: "android.os.action.DEVICE_IDLE_MODE_CHANGED", state: active,
			path: []string{inactive, "IDLE_PENDING", "SENSING", "LOCATING"}},
		light: machine{name: "light", action: "android.os.action.LIGHT_DEVICE_IDLE_MODE_CHANGED", state: active, path: []string{inactive}},
	}
	sys.State.Idle = s
	sys.PublishCommands("deviceidle", "android.os.IDeviceIdleController", s.dump, s.shellCommand)
	sys.State.PowerChanged.Listen(func(struct{}) { s.settle() })
	sys.State.PackageChanged.Listen(func(change system.PackageChange) {
		if change.Action == android.ActionPackageRemoved {
			system.LogFailure(logTag, s.forgetPackage(change.Package))
		}
	})
	return s, nil
}

// Modes reports whether the device is in light and in deep Doze.
func (s *Service) Modes() (light, deep bool) { return s.light.state == idle, s.deep.state == idle }

func (s *Service) charging() bool { return s.system.State.Battery.PlugType() != 0 }

// settle applies the screen and the charger to both machines, and tells apps of a change of mode.
func (s *Service) settle() {
	inUse := !s.forced && (s.system.Power.Awake() || s.charging())
	for _, m := range []*machine{&s.deep, &s.light} {
		switch {
		case inUse || m.disabled:
			m.state = active
		case m == &s.light && s.deep.state == idle:
			m.state = overridden
		case m.state == active, m.state == overridden && s.deep.state != maintenance:
			m.state = inactive
		}
		if isIdle := m.state == idle; isIdle != m.announced {
			m.announced = isIdle
			s.system.Broadcasts.SendBroadcast(android.Intent{
				Action: m.action, Flags: android.FlagReceiverRegisteredOnly | android.FlagReceiverForeground,
			})
		}
	}
}

func (s *Service) dump(c *shellcmd.Call) error {
	if !system.WantsWholeDump(c) {
		return s.shellCommand(c)
	}
	s.settle()
	users, err := s.stored.Get()
	if err != nil {
		return err
	}
	printList := func(title string, packages []string) {
		if len(packages) > 0 {
			c.Println("  " + title + ":\n    " + strings.Join(packages, "\n    "))
		}
	}
	printList("Whitelist (except idle) system apps", s.exceptIdle)
	printList("Whitelist user apps", users)
	c.Printf("  mLightEnabled=%t  mDeepEnabled=%t\n  mForceIdle=%t\n", !s.light.disabled, !s.deep.disabled, s.forced)
	c.Printf("  mScreenOn=%t\n  mCharging=%t\n  mState=%s mLightState=%s\n", s.system.Power.Awake(), s.charging(), s.deep.state, s.light.state)
	return nil
}
