//go:build linux

// Package thermal is the thermal service of Android 10 and later. Its one sensor is the battery's.
package thermal

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// statusShutdown is the highest of Android's throttling statuses, which start at 0 for none.
const statusShutdown = 6

// Service is the thermal service.
type Service struct {
	system     *system.Context
	status     int
	overridden bool
}

// New publishes "thermalservice", on the releases that have it.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys}
	if sys.Platform.APILevel >= android.Android10 {
		sys.PublishCommands("thermalservice", "android.os.IThermalService", system.PlainDump(s.dump), s.shellCommand)
	}
	return s, nil
}

func (s *Service) shellCommand(c *shellcmd.Call) error {
	return c.Dispatch("Thermal service (thermalservice)", []shellcmd.Verb{
		{Names: "override-status", Usage: "STATUS", Run: s.runOverride},
		{Names: "reset", Run: func(c *shellcmd.Call) error { return s.set(c, 0, false) }},
	})
}

func (s *Service) runOverride(c *shellcmd.Call) error {
	status := c.Int("override-status")
	if status < 0 || status > statusShutdown {
		return c.Refuse("Invalid status: %d", status)
	}
	return s.set(c, int(status), true)
}

func (s *Service) set(c *shellcmd.Call, status int, overridden bool) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	s.status, s.overridden = status, overridden
	return nil
}

func (s *Service) dump(c *shellcmd.Call) {
	celsius := float64(s.system.State.Battery.Temperature()) / 10
	sensor := fmt.Sprintf("\tTemperature{mValue=%.1f, mType=2, mName=battery, mStatus=0}", celsius)
	c.Printf("IsStatusOverride: %t\nThermal Status: %d\nCached temperatures:\n%s\n", s.overridden, s.status, sensor)
	c.Printf("HAL Ready: true\nCurrent temperatures from HAL:\n%s\nCurrent cooling devices from HAL:\n", sensor)
}
