//go:build linux

package battery

import (
	"math"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const propertyNames = "ac|usb|wireless|status|level|temp|present|counter|invalid"

// property is a field of a reading, as "get" and "set" name it.
type property struct {
	value *int
	// isFlag makes "get" print true or false.
	isFlag   bool
	min, max int
}

func (r *reading) property(name string) (property, bool) {
	flag := func(value *int) property { return property{value, true, math.MinInt32, math.MaxInt32} }
	found, ok := map[string]property{
		"ac": flag(&r.ac), "usb": flag(&r.usb), "wireless": flag(&r.wireless), "present": flag(&r.present),
		"status":  {value: &r.status, min: statusUnknown, max: statusFull},
		"level":   {value: &r.level, max: scale},
		"temp":    {value: &r.temperature, min: math.MinInt32, max: math.MaxInt32},
		"counter": {value: &r.counter, max: math.MaxInt32},
		"invalid": {value: &r.invalid, max: math.MaxInt32},
	}[name]
	return found, ok
}

// shellCommand answers "cmd battery", and "dumpsys battery" with arguments.
func (s *Service) shellCommand(c *shellcmd.Call) error {
	return c.Dispatch("Battery service (battery)", []shellcmd.Verb{
		{Names: "get", Usage: "[" + propertyNames + "]", Run: s.runGet},
		{Names: "set", Usage: "[-f] [" + propertyNames + "] <value>", Run: s.changing(true, runSet)},
		{Names: "unplug", Usage: "[-f]", Run: s.changing(true, func(_ *shellcmd.Call, r *reading) error {
			r.ac, r.usb, r.wireless = 0, 0, 0
			return nil
		})},
		{Names: "reset", Usage: "[-f]", Run: s.changing(false, func(_ *shellcmd.Call, r *reading) error {
			*r = hardwareReading()
			return nil
		})},
	})
}

// changing returns a verb that edits the reading. Its option -f forces a broadcast, and prints that broadcast's number.
func (s *Service) changing(overrides bool, edit func(*shellcmd.Call, *reading) error) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		force, next := readForce(c), s.now
		if err := edit(c, &next); err != nil {
			return err
		}
		if err := c.CheckEnd(); err != nil {
			return err
		}
		s.overridden = overrides
		s.update(next, force)
		if force {
			c.Printf("%d\n", s.sequence)
		}
		return nil
	}
}

func readForce(c *shellcmd.Call) (force bool) {
	for option := range c.Flags {
		if option != "-f" {
			c.Unknown(option)
		}
		force = true
	}
	return force
}

func runSet(c *shellcmd.Call, r *reading) error {
	name, text := c.Next(), c.Next()
	p, known := r.property(name)
	value, err := strconv.Atoi(text)
	switch {
	case name == "":
		return c.Refuse("No property specified")
	case text == "":
		return c.Refuse("No value specified")
	case !known:
		return c.Refuse("Unknown set option: %s", name)
	case err != nil || value < p.min || value > p.max:
		return c.Refuse("Bad value: %s", text)
	}
	*p.value = value
	return nil
}

func (s *Service) runGet(c *shellcmd.Call) error {
	readForce(c) // -f asks for a fresh reading, and every reading is fresh.
	name := c.Next()
	p, known := s.now.property(name)
	switch {
	case c.CheckEnd() != nil:
		return c.Err()
	case name == "":
		return c.Refuse("No property specified")
	case !known:
		return c.Refuse("Unknown get option: %s", name)
	case p.isFlag:
		c.Printf("%t\n", *p.value != 0)
	default:
		c.Printf("%d\n", *p.value)
	}
	return nil
}

func (s *Service) dump(c *shellcmd.Call) error {
	if !system.WantsWholeDump(c) {
		return s.shellCommand(c)
	}
	r := s.now
	c.Println("Current Battery Service state:")
	if s.overridden {
		c.Println("  (UPDATES STOPPED -- use 'reset' to restart)")
	}
	c.Printf("  AC powered: %t\n  USB powered: %t\n  Wireless powered: %t\n", r.ac != 0, r.usb != 0, r.wireless != 0)
	if s.system.Platform.APILevel >= android.Android14 {
		c.Println("  Dock powered: false")
	}
	c.Printf("  Max charging current: 0\n  Max charging voltage: 0\n  Charge counter: %d\n", r.counter)
	c.Printf("  status: %d\n  health: %d\n  present: %t\n  level: %d\n  scale: %d\n", r.status, healthGood, r.present != 0, r.level, scale)
	c.Printf("  voltage: %d\n  temperature: %d\n  technology: %s\n", millivolts, r.temperature, technology)
	return nil
}
