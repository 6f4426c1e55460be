//go:build linux

package pm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// installOptions reads the options of install and install-create. The size is -1 unless -S gives it.
func installOptions(c *remote.Call) (request ipc.Install, size int64) {
	size = -1
	for option := range c.Flags {
		switch option {
		case "-S":
			size = c.Int(option)
			if size <= 0 {
				c.Reject("Size must be positive")
			}
		case "-R":
			request.KeepExisting = true
		case "-t":
			request.AllowTest = true
		case "-d":
			request.AllowDowngrade = true
		case "-g":
			request.GrantPermissions = true
		case "--force-sdk":
			request.AnySDK = true
		case "-r", "-f", "-l", "-s", "--full", "--dont-kill", "--force-queryable":
			// Replacing is the default, and a device has one place and one way to install.
		case "-i", "--abi", "--pkg", "--install-location", "--install-reason", "--originating-uri", "--referrer":
			c.Required(option)
		default:
			c.Unknown(option)
		}
	}
	return request, size
}

func install(c *remote.Call) error {
	request, size := installOptions(c)
	if c.Err() != nil {
		return c.Err()
	}
	if len(c.Args) == 0 {
		c.Args = []string{"-"}
	}
	var apks []*os.File
	for _, source := range c.Args {
		apk, err := receive(c, source, size)
		if err != nil {
			return err
		}
		defer apk.Close()
		apks = append(apks, apk)
	}
	return commit(c, request, apks)
}

// receive copies an APK, from a file or for "-" the standard input, into a file that has no name yet.
func receive(c *remote.Call, source string, size int64) (*os.File, error) {
	in, err := c.Open(source)
	if err != nil {
		return nil, c.Fail(remote.Failed, "Error: Can't open file: %s (%s)", source, command.Reason(err))
	}
	defer in.Close()
	if source != "-" {
		info, err := in.File.Stat()
		if err != nil || !info.Mode().IsRegular() {
			return nil, c.Fail(remote.Failed, "Error: Can't open file: %s (Not a regular file)", source)
		}
		size = info.Size()
	}
	switch {
	case size < 0:
		return nil, c.Fail(1, "Error: must either specify a package size or an APK file")
	case size > manifest.MaxFileSize:
		return nil, refuse(c, manifest.CodeInvalidAPK, "the file is too large: the limit is %d MiB", manifest.MaxFileSize>>20)
	}
	apk, err := newSpool()
	if err != nil {
		return nil, storageFailure(c, err)
	}
	got, err := io.CopyN(apk, in.File, size)
	if err == nil {
		return apk, nil
	}
	apk.Close()
	if errors.Is(err, io.EOF) {
		return nil, refuse(c, manifest.CodeInvalidAPK, "the stream ended after %d of %d bytes", got, size)
	}
	return nil, storageFailure(c, err)
}

func refuse(c *remote.Call, code, format string, args ...any) error {
	return printStatus(c, ipc.PackageStatus{Code: code, Message: fmt.Sprintf(format, args...)})
}

func storageFailure(c *remote.Call, err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return refuse(c, "INSTALL_FAILED_INSUFFICIENT_STORAGE", "%s", command.Reason(err))
	}
	return refuse(c, "INSTALL_FAILED_INTERNAL_ERROR", "%s", command.Describe(err))
}

// commit parses a package's APKs and hands them to the package manager.
func commit(c *remote.Call, request ipc.Install, apks []*os.File) error {
	splits, err := describe(&request, apks)
	if fault, ok := errors.AsType[*manifest.Error](err); ok {
		return refuse(c, fault.Code, "%v", err)
	} else if err != nil {
		return storageFailure(c, err)
	}
	if _, err := c.Service(ipc.ServicePackage); err != nil {
		return err
	}
	// From here on files have names, so a client that hangs up must not end the command.
	signal.Ignore(syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM)
	sweep()
	for i, apk := range apks {
		staged := ipc.StagedFile{Name: stagedName(i), Split: splits[i]}
		target := filepath.Join(ipc.StagingDir, staged.Name)
		defer os.Remove(target) //nolint:errcheck // the package manager has usually moved it
		if err := publish(apk, target); err != nil {
			return storageFailure(c, err)
		}
		request.Files = append(request.Files, staged)
	}
	slices.SortFunc(request.Files, func(a, b ipc.StagedFile) int { return cmp.Compare(a.Split, b.Split) })
	status, err := remote.Ask(c, ipc.InstallPackage, request)
	if errors.Is(err, binder.ErrTooLarge) {
		return refuse(c, manifest.CodeInvalidAPK, "the manifest and profile are too large: together they must fit in 1 MiB")
	} else if err != nil {
		return err
	}
	return printStatus(c, status)
}
