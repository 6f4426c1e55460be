//go:build linux

// Package display is the display service: it holds the one display's size, density
// and rotation, and turns them into the configuration that apps see.
package display

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	propSize    = "ro.lab.display_size"
	propDensity = "ro.sf.lcd_density"
)

// The bounds of a mode. The lower ones are Android's.
const (
	minPixels, maxPixels   = 200, 16384
	minDensity, maxDensity = 72, 10000
)

// Service is the display service.
type Service struct {
	screen system.Screen

	mu      sync.Mutex
	display ipc.Display
}

// New reads the physical display from the device's properties, and publishes the "display" service.
func New(sys *system.Context) (*Service, error) {
	width, height, _ := strings.Cut(sys.Properties[propSize], "x")
	physical := ipc.DisplayMode{Density: sys.Properties.Int(propDensity, 0)}
	physical.Width, _ = strconv.Atoi(width) // what is no number is 0, which check refuses
	physical.Height, _ = strconv.Atoi(height)
	if err := check(physical); err != nil {
		return nil, fmt.Errorf("%s is %q and %s is %q: %w", propSize, sys.Properties[propSize], propDensity, sys.Properties[propDensity], err)
	}
	s := &Service{screen: sys.Screen, display: ipc.Display{Physical: physical}}
	s.screen.SetConfiguration(s.display.Configuration())

	stub := sys.Publish(ipc.ServiceDisplay, ipc.IDisplayManager)
	ipc.GetDisplay.Handle(stub, func(context.Context, ipc.None) (ipc.Display, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.display, nil
	})
	system.HandlePrivileged(stub, ipc.SetDisplayOverride, func(_ context.Context, mode ipc.DisplayMode) (ipc.None, error) {
		return ipc.None{}, s.change(func(d *ipc.Display) { d.Override = mode })
	})
	system.HandlePrivileged(stub, ipc.SetRotation, func(_ context.Context, turns int) (ipc.None, error) {
		if turns < 0 || turns > 3 {
			return ipc.None{}, binder.Errorf(binder.IllegalArgument, "rotation %d: use 0 to 3 quarter turns", turns)
		}
		return ipc.None{}, s.change(func(d *ipc.Display) { d.Rotation = turns })
	})
	return s, nil
}

func (s *Service) change(edit func(*ipc.Display)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.display
	edit(&next)
	if err := check(next.Mode()); err != nil {
		return err
	}
	s.display = next
	s.screen.SetConfiguration(next.Configuration())
	return nil
}

func check(mode ipc.DisplayMode) error {
	if min(mode.Width, mode.Height) < minPixels || max(mode.Width, mode.Height) > maxPixels {
		return binder.Errorf(binder.IllegalArgument, "size %dx%d: each side must be %d to %d pixels", mode.Width, mode.Height, minPixels, maxPixels)
	}
	if mode.Density < minDensity || mode.Density > maxDensity {
		return binder.Errorf(binder.IllegalArgument, "density %d: it must be %d to %d", mode.Density, minDensity, maxDensity)
	}
	return nil
}
