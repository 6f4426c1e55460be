//go:build linux

// Package user is the user manager of a device that has one user.
package user

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// Service is the user manager.
type Service struct{ owner, states string }

// New publishes the "user" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{owner: system.OwnerInfo(sys.Platform.APILevel), states: "{0=3}"}
	if sys.Platform.APILevel >= android.Android12 {
		s.states = "[0=RUNNING_UNLOCKED]"
	}
	sys.PublishCommands("user", "android.os.IUserManager", system.PlainDump(s.dump), func(c *shellcmd.Call) error {
		return c.Dispatch("User manager (user)", []shellcmd.Verb{{Names: "list", Run: s.runList}})
	})
	return s, nil
}

func (s *Service) runList(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	c.Println("Users:\n\t" + s.owner + " running")
	return nil
}

func (s *Service) dump(c *shellcmd.Call) {
	c.Println("Current user: 0\n\nUsers:\n  " + s.owner + " serialNo=0 isPrimary=true\n    State: RUNNING_UNLOCKED\n    Created: <unknown>")
	c.Println("    Has profile owner: false\n    Restrictions:\n      none\n    Effective restrictions:\n      none\n")
	c.Println("  Device managed: false\n  Started users state: " + s.states + "\n\n  Max users: 1\n  Supports switchable users: false")
}
