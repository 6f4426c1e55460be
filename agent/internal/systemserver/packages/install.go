//go:build linux

package packages

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// installLocked installs or updates a package. The staged files are gone afterwards, whatever the result.
func (s *Service) installLocked(req ipc.Install) (ipc.PackageStatus, error) {
	return s.installAllLocked([]ipc.Install{req})
}

// installAllLocked checks every package, as if those before it were installed, and only then installs any.
func (s *Service) installAllLocked(requests []ipc.Install) (ipc.PackageStatus, error) {
	defer func() {
		for _, req := range requests {
			for _, file := range req.Files {
				if isFileName(file.Name) {
					s.discard(path.Join(ipc.StagingDir, file.Name))
				}
			}
		}
	}()
	planned, seen := s.catalog.Load(), map[string]bool{}
	for i := range requests {
		req, name := &requests[i], requests[i].Package.Name
		if seen[name] {
			return failure("INSTALL_FAILED_DUPLICATE_PACKAGE", "Duplicate package %s in multi-package install request.", name), nil
		}
		seen[name] = true
		if status := s.checkInstall(planned, req); status.Code != "" {
			return status, nil
		}
		if i+1 < len(requests) {
			planned = planned.with(name, newApp(record{Manifest: req.Package}, nil))
		}
	}
	for i := range requests {
		if status := s.installCheckedLocked(&requests[i]); status.Code != "" {
			return status, nil
		}
	}
	return ipc.PackageStatus{}, nil
}

func (s *Service) installCheckedLocked(req *ipc.Install) ipc.PackageStatus {
	action := android.ActionPackageAdded
	if s.App(req.Package.Name) != nil {
		action = android.ActionPackageReplaced
	}
	if err := s.applyInstallLocked(req); errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return failure("INSTALL_FAILED_INSUFFICIENT_STORAGE", "%v", err)
	} else if err != nil {
		return failure("INSTALL_FAILED_INTERNAL_ERROR", "%v", err)
	}
	alog.Info(logTag, "Installed "+req.Package.Name)
	s.announce(action, req.Package.Name)
	return ipc.PackageStatus{}
}

// applyInstallLocked installs a package that has passed checkInstall. The install takes effect when
// its record is stored. A failure before that removes the directories made so far.
func (s *Service) applyInstallLocked(req *ipc.Install) (err error) {
	c := s.catalog.Load()
	name := req.Package.Name
	next, err := s.appToInstall(c, req)
	if err != nil {
		return err
	}
	firstInstall := c.known[name] == nil
	defer func() {
		if err != nil {
			s.discard(next.codePath())
			if firstInstall {
				err = errors.Join(err, s.system.AppData.Destroy(name))
			}
		}
	}()
	if err := s.moveCode(req.Files, next); err != nil {
		return err
	}
	if firstInstall {
		// A data directory left over from a lost record belongs to another uid.
		if err := s.system.AppData.Destroy(name); err != nil {
			return err
		}
	}
	if err := s.system.AppData.Create([]ipc.AppData{next.appData()}); err != nil {
		return err
	}
	old := c.present(name)
	if old == nil {
		return s.commitLocked(next)
	}
	if !req.DontKill {
		defer s.freezeKeepingStopped(old, "installPackageLI")()
	}
	if err := s.commitLocked(next); err != nil {
		return err
	}
	s.discard(old.codePath())
	return nil
}

// appToInstall builds the app that a request installs, without changing any file.
func (s *Service) appToInstall(c *catalog, req *ipc.Install) (*app, error) {
	r, live, err := s.recordFor(c.known, req.Package)
	if err != nil {
		return nil, err
	}
	r.Digest, r.System, r.UninstalledForUser, r.LastUpdate = req.Digest, false, false, time.Now().Unix()
	if !req.KeepProfile {
		r.Profile = req.Profile
	}
	r.InstallSource, r.Compilation = req.Source, req.Compilation
	r.PrimaryABI = cmp.Or(req.ABI, s.installer.PrimaryABI(&req.Package))
	if s.system.Platform.APILevel >= android.Android14 && c.find(r.Installer) == nil {
		r.Installer = "" // From this release on, Android drops the name of an installer that is not installed.
	}
	// The controller counts a hidden app as missing, so its install must bring the app back.
	r.Hidden = r.Hidden && req.Digest == ""
	if req.Enable {
		r.Overrides, r.DisabledAs = maps.Clone(r.Overrides), 0
		delete(r.Overrides, "")
	}
	r.Generation++
	r.Files = []string{baseAPK}
	for _, split := range req.Files[1:] {
		r.Files = append(r.Files, "split_"+split.Split+".apk")
	}
	// An update keeps the grants of the permissions that the new manifest still requests.
	granted, declared := setOf(r.Grants), setOf(req.Package.Permissions)
	r.Grants = nil
	for _, permission := range r.Manifest.UsesPermissions {
		// The catalog does not yet have the permissions that this manifest declares.
		isDangerous := c.declaration(permission).level == dangerous || declared[android.Permission{Name: permission, Level: dangerous}]
		if granted[permission] || req.GrantPermissions && isDangerous {
			r.Grants = append(r.Grants, permission)
		}
	}
	return newApp(r, live), nil
}

func (s *Service) moveCode(staged []ipc.StagedFile, to *app) error {
	dir := s.hostPath(to.codePath())
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	// The shell user must be able to read APKs, whatever this process's umask is.
	if err := os.Chmod(dir, 0o755); err != nil {
		return err
	}
	for i, file := range staged {
		if err := os.Rename(s.hostPath(ipc.StagingDir, file.Name), path.Join(dir, to.Files[i])); err != nil {
			return err
		}
	}
	return nil
}
