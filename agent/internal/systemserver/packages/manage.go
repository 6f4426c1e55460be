//go:build linux

package packages

import (
	"maps"
	"os"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func (s *Service) uninstallLocked(req ipc.Uninstall) (ipc.PackageStatus, error) {
	const code = "DELETE_FAILED_INTERNAL_ERROR"
	a := s.catalog.Load().known[req.Package]
	switch {
	case a == nil:
		return ipc.PackageStatus{Code: code}, nil
	case a.System && !a.Removed:
		return failure(code, "Package %s is built into the device's image", req.Package), nil
	}
	if err := s.removeLocked(a, req.KeepData); err != nil {
		return failure(code, "%v", err), nil
	}
	if !a.Removed {
		alog.Info(logTag, "Removed "+req.Package)
		s.announce(android.ActionPackageRemoved, req.Package)
	}
	return ipc.PackageStatus{}, nil
}

// removeLocked first marks the package's record as removed, and deletes the record only after
// the data. The uid thus stays reserved for as long as any file may belong to it.
func (s *Service) removeLocked(a *app, keepData bool) error {
	if !a.Removed {
		defer s.freeze(a, "deletePackageX")()
		removed := a.record
		removed.Removed, removed.Profile = true, nil
		if err := s.commitLocked(newApp(removed, a.live)); err != nil {
			return err
		}
		s.discard(a.codePath())
	}
	if keepData {
		return nil
	}
	err := s.system.AppData.Destroy(a.name())
	if err == nil {
		err = os.Remove(s.recordPath(a.name()))
	}
	if err != nil {
		// The uninstall still succeeds, and leaves the same state as one that keeps the data.
		alog.Warn(logTag, "Cannot remove the data of "+a.name()+": "+err.Error())
		return nil
	}
	s.catalog.Store(s.catalog.Load().with(a.name(), nil))
	return nil
}

// clearDataLocked leaves a package as a fresh install would: stopped, with no files and no grants.
func (s *Service) clearDataLocked(pkg string) (bool, error) {
	a := s.catalog.Load().find(pkg)
	if a == nil {
		return false, nil
	}
	defer s.freeze(a, "clear data")()
	if err := s.system.AppData.Destroy(pkg); err != nil {
		return false, err
	}
	if err := s.system.AppData.Create([]ipc.AppData{a.appData()}); err != nil {
		return false, err
	}
	next := a.record
	next.Grants = nil
	err := s.commitLocked(newApp(next, a.live))
	return err == nil, err
}

func (s *Service) setEnabledLocked(req ipc.Enablement) (ipc.None, error) {
	pkg, class := req.Component.Package, req.Component.Class
	a := s.catalog.Load().find(pkg)
	if a == nil {
		return ipc.None{}, unknownPackage(pkg)
	}
	if class != "" && a.Manifest.KindOf(class) == "" {
		return ipc.None{}, binder.Errorf(binder.IllegalArgument, "Component class %s does not exist in %s", class, pkg)
	}
	next := a.record
	next.Overrides = map[string]bool{}
	maps.Copy(next.Overrides, a.Overrides)
	next.Overrides[class] = req.Enabled
	if req.Default {
		delete(next.Overrides, class)
	}
	if maps.Equal(next.Overrides, a.Overrides) {
		return ipc.None{}, nil
	}
	unfreeze := s.freezeKeepingStopped(a, "package changed")
	err := s.commitLocked(newApp(next, a.live))
	unfreeze()
	if err == nil {
		s.announce(android.ActionPackageChanged, pkg)
	}
	return ipc.None{}, err
}
