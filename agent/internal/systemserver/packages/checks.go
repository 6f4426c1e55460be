//go:build linux

package packages

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func failure(code, format string, args ...any) ipc.PackageStatus {
	return ipc.PackageStatus{Code: code, Message: fmt.Sprintf(format, args...)}
}

// checkInstall returns the first reason to refuse an install, or the zero status.
func (s *Service) checkInstall(c *catalog, req *ipc.Install) ipc.PackageStatus {
	return cmp.Or(s.checkManifest(req), s.checkFiles(req.Files), s.checkUpdate(c, req), checkAuthorities(c, &req.Package))
}

// installerFor returns the device's installer, narrowed to the ABI that a request names.
func (s *Service) installerFor(req *ipc.Install) android.Installer {
	installer := s.installer
	if req.ABI != "" {
		installer.ABIs = []string{req.ABI}
	}
	return installer
}

func (s *Service) checkManifest(req *ipc.Install) ipc.PackageStatus {
	pkg := &req.Package
	if err := android.CheckPackageName(pkg.Name); err != nil {
		return failure("INSTALL_PARSE_FAILED_BAD_PACKAGE_NAME", "%v", err)
	}
	switch err := pkg.Validate(); {
	case err != nil:
		return failure("INSTALL_PARSE_FAILED_MANIFEST_MALFORMED", "%v", err)
	case pkg.Split != "":
		return failure("INSTALL_FAILED_INVALID_APK", "Full install must include a base package, and this is only the split %s", pkg.Split)
	}
	for _, refusal := range s.installerFor(req).Check(pkg) {
		if !req.AnySDK && !slices.Contains(req.Waived, refusal.Code) {
			return ipc.PackageStatus(*refusal)
		}
	}
	switch testOnly := pkg.Application.TestOnly && !req.AllowTest; {
	case testOnly && s.system.Platform.APILevel >= android.Android14:
		return failure("INSTALL_FAILED_TEST_ONLY", "Failed to install test-only apk. Did you forget to add -t?")
	case testOnly:
		return failure("INSTALL_FAILED_TEST_ONLY", "installPackageLI")
	case strings.HasPrefix(pkg.SharedUserID, "android.uid."):
		return failure("INSTALL_FAILED_SHARED_USER_INCOMPATIBLE",
			"Package %s has no signatures that match those in shared user %s", pkg.Name, pkg.SharedUserID)
	}
	return ipc.PackageStatus{}
}

// isFileName reports whether name is a single path element, and so cannot lead out of a directory.
func isFileName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.ContainsAny(name, "/\x00")
}

func (s *Service) checkFiles(files []ipc.StagedFile) ipc.PackageStatus {
	const code = "INSTALL_FAILED_INVALID_APK"
	if len(files) == 0 || files[0].Split != "" {
		return failure(code, "Full install must include a base package")
	}
	splits := map[string]bool{}
	for _, file := range files {
		if splits[file.Split] {
			return failure(code, "Split %s was defined multiple times", cmp.Or(file.Split, "null"))
		}
		splits[file.Split] = true
		if file.Split != "" && !android.IsSplitName(file.Split) {
			return failure(code, "%.80q is not a valid split name", file.Split)
		}
		if !isFileName(file.Name) {
			return failure(code, "%.80q is not the name of a staged file", file.Name)
		}
		if info, err := os.Lstat(s.hostPath(ipc.StagingDir, file.Name)); err != nil || !info.Mode().IsRegular() {
			return failure(code, "%.80q is not a regular file in %s", file.Name, ipc.StagingDir)
		}
	}
	return ipc.PackageStatus{}
}

func (s *Service) checkUpdate(c *catalog, req *ipc.Install) ipc.PackageStatus {
	pkg := &req.Package
	switch old := c.known[pkg.Name]; {
	case req.Inherits != "" && (old == nil || old.Removed || old.codePath() != req.Inherits):
		return failure("INSTALL_FAILED_PACKAGE_CHANGED", "Package %s was changed during the install: try again", pkg.Name)
	case old == nil:
	case req.KeepExisting && !old.Removed:
		return failure("INSTALL_FAILED_ALREADY_EXISTS", "Attempt to re-install %s without first uninstalling.", pkg.Name)
	case old.System && !old.Removed:
		return failure("INSTALL_FAILED_UPDATE_INCOMPATIBLE", "Package %s is built into the device's image: use another name", pkg.Name)
	case pkg.VersionCode < old.Manifest.VersionCode && !req.AllowDowngrade:
		status := ipc.PackageStatus{Code: "INSTALL_FAILED_VERSION_DOWNGRADE"}
		if s.system.Platform.APILevel >= android.Android13 {
			status.Message = fmt.Sprintf("Downgrade detected: Update version code %d is older than current %d", pkg.VersionCode, old.Manifest.VersionCode)
		}
		return status
	case pkg.SharedUserID != old.Manifest.SharedUserID:
		return failure("INSTALL_FAILED_SHARED_USER_INCOMPATIBLE", "Package %s shared user changed from %s to %s",
			pkg.Name, cmp.Or(old.Manifest.SharedUserID, "<nothing>"), cmp.Or(pkg.SharedUserID, "<nothing>"))
	}
	return ipc.PackageStatus{}
}

func checkAuthorities(c *catalog, pkg *android.Package) ipc.PackageStatus {
	owners := map[string]string{}
	for _, other := range slices.DeleteFunc(slices.Clone(c.all), func(a *app) bool { return a.Removed || a.name() == pkg.Name }) {
		for _, provider := range other.Manifest.Providers {
			for _, authority := range provider.Authorities {
				owners[authority] = other.name()
			}
		}
	}
	for _, provider := range pkg.Providers {
		for _, authority := range provider.Authorities {
			if owner, taken := owners[authority]; taken {
				return failure("INSTALL_FAILED_CONFLICTING_PROVIDER",
					"Can't install because provider name %s (in package %s) is already used by %s", authority, pkg.Name, owner)
			}
		}
	}
	return ipc.PackageStatus{}
}
