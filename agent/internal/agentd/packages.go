//go:build linux

package agentd

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

// install puts on an app that the controller has already checked against the device's level and ABIs.
func install(ctx context.Context, f *framework, request link.InstallRequest) (link.None, error) {
	var files []ipc.StagedFile
	for _, apk := range append([]link.Split{{Archive: request.Archive}}, request.Splits...) {
		staged, err := os.CreateTemp(ipc.StagingDir, "lab-*.apk")
		if err != nil {
			return link.None{}, err
		}
		defer os.Remove(staged.Name()) //nolint:errcheck // the package manager has usually moved it
		_, err = staged.Write(apk.Archive)
		if err := errors.Join(err, staged.Chmod(0o644), staged.Close()); err != nil {
			return link.None{}, err
		}
		files = append(files, ipc.StagedFile{Name: filepath.Base(staged.Name()), Split: apk.Name})
	}
	// Wait for the install even if the caller gives up, so that the staged files are not removed while they are in use.
	status, err := ipc.InstallPackage.Call(context.WithoutCancel(ctx), f.packages, ipc.Install{
		Package: request.Package, Profile: request.Profile, Digest: request.Digest, Files: files,
		AllowDowngrade: true, AllowTest: true, GrantPermissions: true, AnySDK: true,
	})
	return link.None{}, cmp.Or(err, statusError(status))
}

func uninstall(ctx context.Context, f *framework, pkg string) (link.None, error) {
	info, err := ipc.GetPackage.Call(ctx, f.packages, pkg)
	if err != nil {
		return link.None{}, err
	}
	if info == nil {
		return link.None{}, link.Errorf(link.KindNotFound, "package %s is not installed", pkg)
	}
	status, err := ipc.UninstallPackage.Call(ctx, f.packages, ipc.Uninstall{Package: pkg})
	return link.None{}, cmp.Or(err, statusError(status))
}

// statusError returns the package manager's refusal as an error, or nil for a success.
func statusError(status ipc.PackageStatus) error {
	if status.Code == "" {
		return nil
	}
	return link.Errorf(link.KindInvalid, "%s", strings.TrimSuffix(status.Code+": "+status.Message, ": "))
}

// launcherActivities returns the launcher activities of a package, or of every package if pkg is "".
func (f *framework) launcherActivities(ctx context.Context, pkg string) ([]ipc.Match, error) {
	return ipc.QueryIntent.Call(ctx, f.packages, ipc.Query{Intent: android.Intent{
		Action: android.ActionMain, Categories: []string{android.CategoryLauncher}, Package: pkg,
	}})
}

func listPackages(ctx context.Context, f *framework, _ link.None) ([]link.Package, error) {
	installed, err := ipc.ListPackages.Call(ctx, f.packages, ipc.None{})
	if err != nil {
		return nil, err
	}
	matches, err := f.launcherActivities(ctx, "")
	if err != nil {
		return nil, err
	}
	icons := map[string][]link.Icon{}
	for _, m := range matches {
		icons[m.Name.Package] = append(icons[m.Name.Package], link.Icon{Component: m.Name, Label: cmp.Or(m.Label, m.AppLabel, m.Name.Package)})
	}
	packages := make([]link.Package, len(installed))
	for i, p := range installed {
		packages[i] = link.Package{
			Name: p.Package, Label: p.Application.Label, VersionCode: p.VersionCode, VersionName: p.VersionName,
			UID: p.UID, System: p.System, Digest: p.Digest, Icons: icons[p.Package],
		}
	}
	return packages, nil
}
