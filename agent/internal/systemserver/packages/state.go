//go:build linux

package packages

import (
	"slices"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// maxStateText is the size, in bytes, of the longest message that a package's record keeps.
const maxStateText = 4096

// editLocked commits a changed copy of a package's record. The copy shares the record's maps and slices, which edit must not write to.
func (s *Service) editLocked(a *app, edit func(*record)) error {
	next := a.record
	edit(&next)
	return s.commitLocked(newApp(next, a.live))
}

// stopAndEditLocked is editLocked for a change that the package's running processes must not outlive.
func (s *Service) stopAndEditLocked(a *app, reason string, edit func(*record)) error {
	defer s.freezeKeepingStopped(a, reason)()
	return s.editLocked(a, edit)
}

func (s *Service) editNamedLocked(pkg string, edit func(*record)) (ipc.None, error) {
	a := s.catalog.Load().find(pkg)
	if a == nil {
		return ipc.None{}, unknownPackage(pkg)
	}
	return ipc.None{}, s.editLocked(a, edit)
}

func checkStateText(text string) error {
	if len(text) > maxStateText {
		return binder.Errorf(binder.IllegalArgument, "The message has %d bytes: the limit is %d", len(text), maxStateText)
	}
	return nil
}

func (s *Service) setHiddenLocked(req ipc.PackageValue[bool]) (bool, error) {
	a := s.catalog.Load().present(req.Package)
	edit := func(r *record) { r.Hidden = req.Value }
	switch {
	case a == nil || a.name() == android.FrameworkPackage:
		return false, nil
	case a.Hidden == req.Value:
		return true, nil
	case !req.Value:
		return true, s.restoreLocked(a, android.ActionPackageAdded, edit)
	}
	err := s.stopAndEditLocked(a, "hiding pkg", edit)
	if err == nil {
		s.announce(system.PackageHidden, a.name())
	}
	return true, err
}

func (s *Service) setSuspendedLocked(req ipc.PackageValue[ipc.Suspension]) (bool, error) {
	if err := checkStateText(req.Value.Message); err != nil {
		return false, err
	}
	a, suspend := s.catalog.Load().find(req.Package), req.Value.By != ""
	if a == nil {
		return false, binder.Errorf(binder.IllegalArgument, "Unknown target package: %s", req.Package)
	}
	home := s.ResolveActivity(homeIntent(""))
	if suspend && (a.name() == android.FrameworkPackage || home != nil && home.Name.Package == a.name()) {
		return false, nil
	}
	edit := func(r *record) { r.SuspendedBy, r.SuspendMessage = req.Value.By, req.Value.Message }
	if suspend == (a.SuspendedBy != "") {
		return true, s.editLocked(a, edit)
	}
	if !suspend {
		return true, s.announceSuspension("UNSUSPENDED", a.name(), s.editLocked(a, edit))
	}
	return true, s.announceSuspension("SUSPENDED", a.name(), s.stopAndEditLocked(a, "suspending pkg", edit))
}

// announceSuspension sends Android's two broadcasts unless the change failed with err, which it returns.
func (s *Service) announceSuspension(state, pkg string, err error) error {
	if err == nil {
		s.system.Broadcasts.SendBroadcast(android.Intent{
			Action: "android.intent.action.PACKAGES_" + state, Flags: android.FlagReceiverRegisteredOnly,
			Extras: android.Bundle{"android.intent.extra.changed_package_list": pkg},
		})
		s.system.Broadcasts.SendBroadcast(android.Intent{Action: "android.intent.action.MY_PACKAGE_" + state, Package: pkg})
	}
	return err
}

func (s *Service) setInstallerLocked(req ipc.PackageValue[string]) (ipc.None, error) {
	switch c := s.catalog.Load(); {
	case c.find(req.Package) == nil:
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "Unknown target package: %s", req.Package)
	case c.find(req.Value) == nil:
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "Unknown installer package: %s", req.Value)
	}
	return s.editNamedLocked(req.Package, func(r *record) { r.Installer = req.Value })
}

func (s *Service) setCompilationLocked(req ipc.PackageValue[ipc.Compilation]) (ipc.None, error) {
	return s.editNamedLocked(req.Package, func(r *record) { r.Compilation = req.Value })
}

func (s *Service) setHarmfulWarningLocked(req ipc.PackageValue[string]) (ipc.None, error) {
	if err := checkStateText(req.Value); err != nil {
		return ipc.None{}, err
	}
	return s.editNamedLocked(req.Package, func(r *record) { r.HarmfulWarning = req.Value })
}

func homeIntent(pkg string) android.Intent {
	return android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryHome}, Package: pkg}
}

func (s *Service) setHomeLocked(name android.ComponentName) (bool, error) {
	c := s.catalog.Load()
	found := c.resolve(&ipc.Query{Kind: ipc.KindActivity, Intent: homeIntent(name.Package), DefaultOnly: true})
	i := slices.IndexFunc(found, func(home candidate) bool { return name.Class == "" || home.component.Name == name })
	if i < 0 || name.Package == "" || found[i].app.SuspendedBy != "" {
		return false, nil
	}
	for _, a := range c.all {
		if a.Home != "" && a != found[i].app {
			if err := s.editLocked(a, func(r *record) { r.Home = "" }); err != nil {
				return false, err
			}
		}
	}
	return true, s.editLocked(found[i].app, func(r *record) { r.Home = found[i].component.Name.Class })
}

func (s *Service) clearCacheLocked(pkg string) (bool, error) {
	a := s.catalog.Load().find(pkg)
	if a == nil || a.Platform {
		return a != nil, nil
	}
	return true, s.system.AppData.ClearCache(pkg)
}

func (s *Service) freeStorageLocked(wanted int64) (ipc.None, error) {
	for _, a := range s.catalog.Load().installed {
		var disk syscall.Statfs_t
		if err := syscall.Statfs(s.hostPath(codeDir), &disk); err != nil || int64(disk.Bavail)*disk.Bsize >= wanted {
			return ipc.None{}, err
		}
		if _, err := s.clearCacheLocked(a.name()); err != nil {
			return ipc.None{}, err
		}
	}
	return ipc.None{}, nil
}
