//go:build linux

package deviceidle

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// shellCommand answers "cmd deviceidle", and "dumpsys deviceidle" with arguments.
func (s *Service) shellCommand(c *shellcmd.Call) error {
	s.settle()
	const one, both = "[light|deep]", "[light|deep|all]"
	return c.Dispatch("Device idle controller (deviceidle)", []shellcmd.Verb{
		{Names: "step", Usage: one, Run: s.onMachines(false, s.runStep)},
		{Names: "force-idle", Usage: one, Run: s.onMachines(false, s.runForceIdle)},
		{Names: "force-inactive", Run: s.changingStates(func() { s.forced = true })},
		{Names: "unforce", Run: s.changingStates(func() { s.forced = false })},
		{Names: "motion", Run: s.changingStates(func() { s.deep.state = active })},
		{Names: "get", Usage: "[light|deep|force|screen|charging]", Run: s.runGet},
		{Names: "disable", Usage: both, Run: s.onMachines(true, s.enabler(false))},
		{Names: "enable", Usage: both, Run: s.onMachines(true, s.enabler(true))},
		{Names: "enabled", Usage: both, Run: s.onMachines(true, func(c *shellcmd.Call, machines []*machine) error {
			c.Println(system.Flag(!slices.ContainsFunc(machines, func(m *machine) bool { return m.disabled })))
			return nil
		})},
		{Names: "whitelist", Usage: "[+PACKAGE | -PACKAGE | =PACKAGE]...", Run: s.runWhitelist},
		{Names: "except-idle-whitelist", Usage: "reset | [+PACKAGE | =PACKAGE]...", Run: s.runExceptIdle},
		{Names: "tempwhitelist", Usage: "[-d MILLISECONDS] [-r] [PACKAGE]", Run: s.runTemporary},
	})
}

// onMachines returns a verb whose operand names a machine. The default is both machines if takesAll is set, and otherwise the deep one.
func (s *Service) onMachines(takesAll bool, run func(*shellcmd.Call, []*machine) error) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		switch name := c.Next(); {
		case c.CheckEnd() != nil:
			return c.Err()
		case takesAll && (name == "" || name == "all"):
			return run(c, []*machine{&s.deep, &s.light})
		case name == "" || name == "deep":
			return run(c, []*machine{&s.deep})
		case name == "light":
			return run(c, []*machine{&s.light})
		default:
			return c.Refuse("Unknown idle mode: %s", name)
		}
	}
}

func (s *Service) changingStates(change func()) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		if err := c.CheckEnd(); err != nil {
			return err
		}
		change()
		s.settle()
		c.Printf("Light state: %s, deep state: %s\n", s.light.state, s.deep.state)
		return nil
	}
}

func (s *Service) runStep(c *shellcmd.Call, machines []*machine) error {
	m := machines[0]
	m.step()
	s.settle()
	c.Printf("Stepped to %s: %s\n", m.name, m.state)
	return nil
}

func (s *Service) runForceIdle(c *shellcmd.Call, machines []*machine) error {
	m := machines[0]
	switch {
	case m.disabled:
		return c.Refuse("Unable to go %s idle; not enabled", m.name)
	case m.state == overridden:
		return c.Refuse("Unable to go %s idle; stopped at %s", m.name, m.state)
	}
	s.forced, m.state = true, idle
	s.settle()
	c.Printf("Now forced in to %s idle mode\n", m.name)
	return nil
}

func (s *Service) enabler(enable bool) func(*shellcmd.Call, []*machine) error {
	return func(c *shellcmd.Call, machines []*machine) error {
		outcome := "disabled"
		if enable {
			outcome = "enabled"
		}
		for _, m := range machines {
			if m.disabled == enable {
				m.disabled = !enable
				c.Printf("%s%s idle mode %s\n", strings.ToUpper(m.name[:1]), m.name[1:], outcome)
			}
		}
		s.settle()
		return nil
	}
}

func (s *Service) runGet(c *shellcmd.Call) error {
	name := c.Required("get")
	if err := c.CheckEnd(); err != nil {
		return err
	}
	value, ok := map[string]string{
		"light": s.light.state, "deep": s.deep.state, "force": strconv.FormatBool(s.forced),
		"screen": strconv.FormatBool(s.system.Power.Awake()), "charging": strconv.FormatBool(s.charging()),
	}[name]
	if !ok {
		return c.Refuse("Unknown get option: %s", name)
	}
	c.Println(value)
	return nil
}
