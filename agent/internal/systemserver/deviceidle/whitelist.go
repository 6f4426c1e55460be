//go:build linux

package deviceidle

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	logTag       = "DeviceIdleController"
	statePath    = "/data/system/deviceidle.json"
	stateVersion = 1
)

// WhitelistedUIDs lists the apps that are exempt from Doze.
func (s *Service) WhitelistedUIDs() []int {
	packages, err := s.stored.Get()
	system.LogFailure(logTag, err)
	var uids []int
	for _, pkg := range packages {
		uids = append(uids, s.uidOf(pkg))
	}
	slices.Sort(uids)
	return slices.Compact(uids)
}

// uidOf returns -1 for a package that is not installed.
func (s *Service) uidOf(pkg string) int {
	if installed := s.system.Packages.App(pkg); installed != nil {
		return installed.UID
	}
	return -1
}

// withPackage returns a sorted copy of a list, with or without a package.
func withPackage(list []string, pkg string, listed bool) []string {
	next := slices.DeleteFunc(slices.Clone(list), func(other string) bool { return other == pkg })
	if listed {
		next = append(next, pkg)
	}
	slices.Sort(next)
	return next
}

// setListed changes the user's whitelist, and reports whether the package was on it.
func (s *Service) setListed(pkg string, listed bool) (wasListed bool, err error) {
	old, err := s.stored.Get()
	wasListed = slices.Contains(old, pkg)
	if err != nil || wasListed == listed {
		return wasListed, err
	}
	if err := s.stored.Set(withPackage(old, pkg, listed)); err != nil {
		return wasListed, err
	}
	s.system.Broadcasts.SendBroadcast(android.Intent{
		Action: "android.os.action.POWER_SAVE_WHITELIST_CHANGED", Flags: android.FlagReceiverRegisteredOnly,
	})
	return wasListed, nil
}

func (s *Service) forgetPackage(pkg string) error {
	s.exceptIdle = withPackage(s.exceptIdle, pkg, false)
	delete(s.temporary, pkg)
	_, err := s.setListed(pkg, false)
	return err
}

// eachPrefixed calls run for each argument, once it is known that all start with one of the prefixes.
// A package to add that is not installed is reported in place of the call, and fails the command.
func (s *Service) eachPrefixed(c *shellcmd.Call, prefixes []string, run func(prefix, pkg string) error) (failure error) {
	for _, arg := range c.Args {
		if len(arg) < 2 || !slices.Contains(prefixes, arg[:1]) {
			last := len(prefixes) - 1
			return c.Refuse("Package must be prefixed with %s, or %s: %s", strings.Join(prefixes[:last], ", "), prefixes[last], arg)
		}
	}
	for _, arg := range c.Args {
		if arg[0] == '+' && s.uidOf(arg[1:]) < 0 {
			failure = c.Refuse("Unknown package: %s", arg[1:])
		} else if err := run(arg[:1], arg[1:]); err != nil {
			return err
		}
	}
	return failure
}

func (s *Service) runWhitelist(c *shellcmd.Call) error {
	if len(c.Args) == 0 {
		users, err := s.stored.Get()
		for _, pkg := range s.exceptIdle {
			c.Printf("system-excidle,%s,%d\n", pkg, s.uidOf(pkg))
		}
		for _, pkg := range users {
			c.Printf("user,%s,%d\n", pkg, s.uidOf(pkg))
		}
		return err
	}
	return s.eachPrefixed(c, []string{"+", "-", "="}, func(prefix, pkg string) error {
		if prefix == "=" {
			users, err := s.stored.Get()
			c.Printf("%t\n", slices.Contains(users, pkg))
			return err
		}
		wasListed, err := s.setListed(pkg, prefix == "+")
		if err == nil && prefix == "+" {
			c.Println("Added: " + pkg)
		} else if err == nil && wasListed {
			c.Println("Removed: " + pkg)
		}
		return err
	})
}

func (s *Service) runExceptIdle(c *shellcmd.Call) error {
	switch {
	case len(c.Args) == 0:
		return c.Refuse("No arguments given")
	case slices.Equal(c.Args, []string{"reset"}):
		s.exceptIdle = nil
		return nil
	}
	return s.eachPrefixed(c, []string{"+", "="}, func(prefix, pkg string) error {
		if prefix == "=" {
			users, err := s.stored.Get()
			c.Printf("%t\n", slices.Contains(s.exceptIdle, pkg) || slices.Contains(users, pkg))
			return err
		}
		s.exceptIdle = withPackage(s.exceptIdle, pkg, true)
		c.Println("Added: " + pkg)
		return nil
	})
}

func (s *Service) runTemporary(c *shellcmd.Call) error {
	milliseconds, remove := int64(10_000), false
	for option := range c.Flags {
		switch option {
		case "-d":
			milliseconds = c.Int(option)
		case "-r":
			remove = true
		default:
			c.Unknown(option)
		}
	}
	switch pkg := c.Next(); {
	case c.CheckEnd() != nil:
		return c.Err()
	case milliseconds < 0 || milliseconds > math.MaxInt32:
		return c.Refuse("Bad duration: %d", milliseconds)
	case pkg == "" && remove:
		return c.Refuse("[-r] requires a package name")
	case pkg == "":
		for _, pkg := range slices.Sorted(maps.Keys(s.temporary)) {
			if left := (s.temporary[pkg] - clock.Now()).Milliseconds(); left > 0 {
				c.Printf("UID=%d: +%ds%dms - shell\n", s.uidOf(pkg), left/1000, left%1000)
			}
		}
	case s.uidOf(pkg) < 0:
		return c.Refuse("Unknown package: %s", pkg)
	case remove:
		delete(s.temporary, pkg)
	default:
		s.temporary[pkg] = clock.Now() + time.Duration(milliseconds)*time.Millisecond
	}
	return nil
}
