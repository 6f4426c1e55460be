//go:build linux

package installer

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// commit reads the changes' APKs and hands them to the package manager, which makes all of the changes or none.
func (in *installer) commit(c *shellcmd.Call, changes ...*change) error {
	parts := make([][]part, len(changes))
	for i, ch := range changes {
		var err error
		parts[i], err = in.prepare(c, ch)
		if err != nil {
			return reportFailure(c, err)
		}
	}
	// From here on the files have names and must be removed, so the command keeps running even if adb disconnects.
	signal.Ignore(syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM)
	removeStale()
	requests, count := make([]ipc.Install, len(changes)), 0
	for i, ch := range changes {
		requests[i] = ch.Install
		for _, p := range parts[i] {
			count++
			staged := ipc.StagedFile{Name: stagedName(count), Split: p.app.Package.Split}
			target := filepath.Join(ipc.StagingDir, staged.Name)
			defer os.Remove(target) //nolint:errcheck // the package manager has usually moved it
			if err := p.stage(target); err != nil {
				return reportFailure(c, err)
			}
			requests[i].Files = append(requests[i].Files, staged)
		}
	}
	status, err := shellcmd.Invoke(c, ipc.InstallPackages, requests)
	if errors.Is(err, binder.ErrTooLarge) {
		return printFailure(c, manifest.CodeInvalidAPK, "the manifest is too large once its references are resolved")
	} else if err != nil {
		return err
	}
	return printStatus(c, status)
}

func (p part) stage(target string) error {
	if p.app.Packaging.Source { // What adb pulls must be an APK.
		return cmp.Or(os.WriteFile(target, p.app.Archive, 0o644), os.Chmod(target, 0o644))
	}
	return linkOrCopy(p.file, target)
}

func printStatus(c *shellcmd.Call, status ipc.PackageStatus) error {
	c.Println(status.String())
	if status.Code != "" {
		return shellcmd.Exit(1)
	}
	return nil
}

// printFailure prints Android's "Failure [CODE: message]", and returns exit status 1.
func printFailure(c *shellcmd.Call, code, format string, args ...any) error {
	return printStatus(c, ipc.PackageStatus{Code: code, Message: fmt.Sprintf(format, args...)})
}

// reportFailure prints a problem with an APK's content or with the device's storage.
func reportFailure(c *shellcmd.Call, err error) error {
	if refusal, ok := errors.AsType[*manifest.Error](err); ok {
		return printFailure(c, refusal.Code, "%v", err)
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return printFailure(c, "INSTALL_FAILED_INSUFFICIENT_STORAGE", "%s", command.Reason(err))
	}
	return printFailure(c, "INSTALL_FAILED_INTERNAL_ERROR", "%s", command.Describe(err))
}
