//go:build linux

// Package locksettings keeps the lock screen's credential, for the locksettings command.
// A device has no lock screen, so the credential guards only its own change.
package locksettings

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	statePath    = "/data/system/locksettings.json"
	stateVersion = 1
	minLength    = 4
	maxLength    = 256
)

var disabled = system.Secure("lockscreen.disabled")

// credential is a "Pattern", "Pin" or "Password", or the zero value for none.
type credential struct {
	Kind   string `json:"kind,omitempty"`
	Secret string `json:"secret,omitempty"`
}

// Service is the lock settings service.
type Service struct {
	settings system.Settings
	stored   statefile.Lazy[credential]
}

// New publishes the "lock_settings" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{settings: sys.State.Settings, stored: system.LazyState[credential](sys, statePath, stateVersion)}
	sys.PublishCommands("lock_settings", "com.android.internal.widget.ILockSettings", s.dump, s.shellCommand)
	return s, nil
}

func (s *Service) shellCommand(c *shellcmd.Call) error {
	const old = "[--old <CREDENTIAL>] [--user USER_ID]"
	return c.Dispatch("lockSettings service", []shellcmd.Verb{
		{Names: "get-disabled", Usage: old, Run: s.verb("", false, s.printDisabled)},
		{Names: "set-disabled", Usage: old + " <true|false>", Run: s.verb("set-disabled", false, s.setDisabled)},
		{Names: "set-pattern", Usage: old + " <PATTERN>", Run: s.verb("set-pattern", true, s.setter("Pattern"))},
		{Names: "set-pin", Usage: old + " <PIN>", Run: s.verb("set-pin", true, s.setter("Pin"))},
		{Names: "set-password", Usage: old + " <PASSWORD>", Run: s.verb("set-password", true, s.setter("Password"))},
		{Names: "clear", Usage: old, Run: s.verb("", true, func(c *shellcmd.Call, _ string) error {
			return s.store(c, credential{}, "Lock credential cleared")
		})},
		{Names: "verify", Usage: old, Run: s.verb("", true, func(c *shellcmd.Call, _ string) error {
			c.Println("Lock credential verified successfully")
			return nil
		})},
	})
}

// verb reads the options, and an operand unless operandOf is empty. It checks the
// credential of --old before it calls run, if --old is given or the verb is guarded.
func (s *Service) verb(operandOf string, guarded bool, run func(c *shellcmd.Call, operand string) error) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		old, operand := "", ""
		for option := range c.Flags {
			if option != "--old" {
				c.Unknown(option)
			}
			old = c.Required(option)
		}
		if operandOf != "" {
			operand = c.Required(operandOf)
		}
		current, err := s.stored.Get()
		switch {
		case c.CheckEnd() != nil || err != nil:
			return err
		case old == current.Secret || old == "" && !guarded:
			return run(c, operand)
		case current.Secret == "":
			return c.Refuse("Old password provided but user has no password")
		}
		return c.Refuse("Old password '%s' didn't match", old)
	}
}

func (s *Service) printDisabled(c *shellcmd.Call, _ string) error {
	current, err := s.stored.Get()
	c.Printf("%t\n", current.Secret == "" && s.settings.Int(disabled) != 0)
	return err
}

func (s *Service) setDisabled(c *shellcmd.Call, value string) error {
	if value != "true" && value != "false" {
		return c.Refuse("Error: expected true or false, but got '%s'", value)
	}
	err := s.settings.Put(disabled, system.Flag(value == "true"))
	if err == nil {
		c.Println("Lock screen disabled set to " + value)
	}
	return err
}

func (s *Service) setter(kind string) func(*shellcmd.Call, string) error {
	return func(c *shellcmd.Call, secret string) error {
		switch {
		case len(secret) < minLength || len(secret) > maxLength || !utf8.ValidString(secret):
			return c.Refuse("Error: a credential must be text of %d to %d bytes", minLength, maxLength)
		case kind == "Pin" && strings.Trim(secret, "0123456789") != "":
			return c.Refuse("Error: a PIN has only digits")
		case kind == "Pattern" && !isPattern(secret):
			return c.Refuse("Error: a pattern has only the cells 1 to 9, each at most once")
		}
		return s.store(c, credential{kind, secret}, kind+" set to '"+secret+"'")
	}
}

func isPattern(cells string) bool {
	for i, cell := range cells {
		if cell < '1' || cell > '9' || strings.ContainsRune(cells[:i], cell) {
			return false
		}
	}
	return true
}

func (s *Service) store(c *shellcmd.Call, next credential, message string) error {
	err := s.stored.Set(next)
	if err == nil {
		c.Println(message)
	}
	return err
}

func (s *Service) dump(c *shellcmd.Call) error {
	current, err := s.stored.Get()
	if err != nil {
		return err
	}
	return system.PlainDump(func(c *shellcmd.Call) {
		c.Println("Current lock settings service state:\n\nUser State:\n  User 0")
		c.Println("    CredentialType: " + strings.ToUpper(cmp.Or(current.Kind, "none")))
	})(c)
}
