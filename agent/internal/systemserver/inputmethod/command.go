//go:build linux

package inputmethod

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// shellCommand answers "cmd input_method ime", and so "ime". Like Android, it also takes the verbs without "ime".
func (s *Service) shellCommand(c *shellcmd.Call) error {
	if len(c.Args) > 0 && c.Args[0] == "ime" {
		c.Next()
	}
	return c.Dispatch("Input method manager (ime)", []shellcmd.Verb{
		{Names: "list", Usage: "[-a] [-s]", Run: s.runList},
		{Names: "enable", Usage: "<ID>", Run: s.onMethod("enable", "enabled", s.runEnable)},
		{Names: "disable", Usage: "<ID>", Run: s.onMethod("disable", "disabled", s.runDisable)},
		{Names: "set", Usage: "<ID>", Run: s.onMethod("set", "selected", s.runSet)},
		{Names: "reset", Run: s.runReset},
	})
}

// forUser ends the messages that name the user from Android 10 on.
func (s *Service) forUser() string {
	if s.system.Platform.APILevel >= android.Android10 {
		return " for user #0"
	}
	return ""
}

func (s *Service) runList(c *shellcmd.Call) error {
	all, brief := false, false
	for option := range c.Flags {
		switch option {
		case "-a":
			all = true
		case "-s":
			brief = true
		default:
			c.Unknown(option)
		}
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	for _, method := range s.installed() {
		switch id := method.Name.Short(); {
		case !all && !s.isEnabled(id):
		case brief:
			c.Println(id)
		default:
			c.Println(id + ":")
			describe(c, "  ", method)
		}
	}
	return nil
}

// onMethod returns a verb whose operand is an installed input method. From Android 10 on, only an enabled one can be selected.
func (s *Service) onMethod(verb, outcome string, run func(c *shellcmd.Call, id string) error) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		id := c.Operand(verb)
		known, modern := s.isInstalled(id), s.forUser() != ""
		switch {
		case c.CheckEnd() != nil:
			return c.Err()
		case !known && !modern:
			return binder.Errorf(binder.IllegalArgument, "Unknown id: %s", id)
		case !known || modern && verb == "set" && !s.isEnabled(id):
			return c.Fail(shellcmd.Failed, "Unknown input method %s cannot be %s%s", id, outcome, s.forUser())
		}
		return run(c, id)
	}
}

func (s *Service) runEnable(c *shellcmd.Call, id string) error {
	if s.isEnabled(id) {
		c.Println("Input method " + id + ": already enabled" + s.forUser())
		return nil
	}
	err := s.settings.Put(enabledMethods, strings.Join(append(s.enabled(), id), ":"))
	if err == nil {
		c.Println("Input method " + id + ": now enabled" + s.forUser())
	}
	return err
}

func (s *Service) runDisable(c *shellcmd.Call, id string) error {
	when := "already"
	if s.isEnabled(id) {
		when = "now"
	}
	err := s.disable(func(other string) bool { return other == id })
	if err == nil {
		c.Println("Input method " + id + ": " + when + " disabled" + s.forUser())
	}
	return err
}

func (s *Service) runSet(c *shellcmd.Call, id string) error {
	err := s.settings.Put(selectedMethod, id)
	if err == nil {
		c.Println("Input method " + id + " selected" + s.forUser())
	}
	return err
}

func (s *Service) runReset(c *shellcmd.Call) error {
	for option := range c.Flags {
		c.Unknown(option)
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	err := s.reset()
	if err == nil {
		c.Printf("Reset current and enabled IMEs%s\n  Selected: %s\n   Enabled: %[2]s\n", s.forUser(), s.settings.Get(selectedMethod))
	}
	return err
}
