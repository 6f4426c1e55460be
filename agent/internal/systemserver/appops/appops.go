//go:build linux

// Package appops keeps the mode of each app's operations, for the appops command. No app's code is held to them.
package appops

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statefile"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	statePath    = "/data/system/appops.json"
	stateVersion = 1
)

// modes maps an owner to the modes that were set for it, by the operation's name.
// An owner is a package's name, or a uid in decimal, which no package's name can be.
type modes map[string]map[string]string

// Service is the app-ops service.
type Service struct {
	system *system.Context
	stored statefile.Lazy[modes]
}

// New publishes the "appops" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, stored: system.LazyState[modes](sys, statePath, stateVersion)}
	sys.PublishCommands("appops", "com.android.internal.app.IAppOpsService", s.dump, s.shellCommand)
	sys.State.PackageChanged.Listen(func(change system.PackageChange) {
		if change.Action == android.ActionPackageRemoved {
			system.LogFailure("AppOps", s.forgetPackage(change.Package))
		}
	})
	return s, nil
}

func (s *Service) operations() []operation { return operationsOf(s.system.Platform.APILevel) }

func (s *Service) set(owner, name, mode string) error {
	old, err := s.stored.Get()
	if err != nil {
		return err
	}
	next, ofOwner := modes{}, map[string]string{}
	maps.Copy(next, old)
	maps.Copy(ofOwner, old[owner])
	next[owner], ofOwner[name] = ofOwner, mode
	return s.stored.Set(next)
}

// forget drops the modes of the owners that match.
func (s *Service) forget(matches func(owner string) bool) error {
	old, err := s.stored.Get()
	next := maps.Clone(old)
	maps.DeleteFunc(next, func(owner string, _ map[string]string) bool { return matches(owner) })
	if err != nil || len(next) == len(old) {
		return err
	}
	return s.stored.Set(next)
}

// forgetPackage drops a removed package's modes, and those of any app's uid that is now free for another app.
func (s *Service) forgetPackage(pkg string) error {
	return s.forget(func(owner string) bool {
		uid, err := strconv.Atoi(owner)
		return owner == pkg || err == nil && !s.isKnownUID(uid)
	})
}

// isKnownUID reports whether a uid is one of the system's, or an installed app's.
func (s *Service) isKnownUID(uid int) bool {
	return uid >= 0 && uid < android.FirstAppUID ||
		slices.ContainsFunc(s.system.InstalledPackages(), func(p ipc.PackageSummary) bool { return p.UID == uid })
}

// dump answers "dumpsys appops [--package PACKAGE] [--op OP]".
func (s *Service) dump(c *shellcmd.Call) error {
	pkg, shown := "", s.operations()
	for option := range c.Flags {
		switch option {
		case "-a":
		case "--package":
			pkg = c.Required(option)
			if s.system.Packages.App(pkg) == nil {
				return c.Refuse("Unknown package: %s", pkg)
			}
		case "--op":
			o, err := s.readOperation(c)
			if err != nil {
				return err
			}
			shown = []operation{o}
		default:
			c.Unknown(option)
		}
	}
	stored, err := s.stored.Get()
	if err := cmp.Or(c.CheckEnd(), err); err != nil {
		return err
	}
	c.Println("Current AppOps Service state:")
	for _, p := range s.system.InstalledPackages() {
		ofUID, ofPackage := stored[strconv.Itoa(p.UID)], stored[p.Package]
		if len(ofUID)+len(ofPackage) == 0 || pkg != "" && pkg != p.Package {
			continue
		}
		c.Printf("  Uid %s:\n", system.FormatUID(p.UID))
		printModes(c, "      %s: mode=%s\n", shown, ofUID)
		c.Printf("    Package %s:\n", p.Package)
		printModes(c, "      %s (%s): \n", shown, ofPackage)
	}
	return nil
}

// printModes prints the name and mode of each operation that has a mode set, and returns how many there were.
func printModes(c *shellcmd.Call, format string, operations []operation, set map[string]string) (count int) {
	for _, o := range operations {
		if mode := set[o.name]; mode != "" {
			c.Printf(format, o.name, mode)
			count++
		}
	}
	return count
}
