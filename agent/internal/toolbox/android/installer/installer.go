//go:build linux

// Package installer runs "pm install" and the verbs for install sessions. It reads and parses
// the user's APKs, puts them in the staging directory, and then calls the package manager.
package installer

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
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// Run runs a command line that the package manager has handed back. The first argument is the verb.
func Run(c *shellcmd.Call, client *remote.Client) error {
	return c.Dispatch("Package installer", []shellcmd.Verb{
		{Names: "install", Run: func(c *shellcmd.Call) error { return install(c, client) }},
		{Names: "install-create", Run: createSession},
		{Names: "install-write", Run: func(c *shellcmd.Call) error { return writeSession(c, client) }},
		{Names: "install-commit", Run: commitSession},
		{Names: "install-abandon install-destroy", Run: abandonSession},
	})
}

func printStatus(c *shellcmd.Call, status ipc.PackageStatus) error {
	c.Println(status.String())
	if status.Code != "" {
		return shellcmd.Exit(1)
	}
	return nil
}

// installOptions reads the options of install and install-create. The size is -1 unless -S gives it.
func installOptions(c *shellcmd.Call) (request ipc.Install, size int64) {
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
			// These change nothing: replacing is the default, and a device has only one install location and mode.
		case "-i", "--abi", "--pkg", "--install-location", "--install-reason", "--originating-uri", "--referrer":
			c.Required(option)
		default:
			c.Unknown(option)
		}
	}
	return request, size
}

func install(c *shellcmd.Call, client *remote.Client) error {
	request, size := installOptions(c)
	if c.Err() != nil {
		return c.Err()
	}
	if len(c.Args) == 0 {
		c.Args = []string{"-"}
	}
	var apks []*os.File
	for _, source := range c.Args {
		apk, err := receive(c, client, source, size)
		if err != nil {
			return err
		}
		defer apk.Close()
		apks = append(apks, apk)
	}
	return commit(c, request, apks)
}

// receive copies an APK into a file that has no name yet. The source is a path, or "-" for size bytes of the standard input.
func receive(c *shellcmd.Call, client *remote.Client, source string, size int64) (*os.File, error) {
	in, err := client.Open(source)
	if err != nil {
		return nil, c.Fail(shellcmd.Failed, "Error: Can't open file: %s (%s)", source, command.Reason(err))
	}
	defer in.Close()
	if source != "-" {
		info, err := in.File.Stat()
		if err != nil || !info.Mode().IsRegular() {
			return nil, c.Fail(shellcmd.Failed, "Error: Can't open file: %s (Not a regular file)", source)
		}
		size = info.Size()
	}
	switch {
	case size < 0:
		return nil, c.Fail(1, "Error: must either specify a package size or an APK file")
	case size > manifest.MaxFileSize:
		return nil, printFailure(c, manifest.CodeInvalidAPK, "the file is too large: the limit is %d MiB", manifest.MaxFileSize>>20)
	}
	apk, err := newUnnamedFile()
	if err != nil {
		return nil, storageFailure(c, err)
	}
	got, err := io.CopyN(apk, in.File, size)
	if err == nil {
		return apk, nil
	}
	apk.Close()
	if errors.Is(err, io.EOF) {
		return nil, printFailure(c, manifest.CodeInvalidAPK, "the stream ended after %d of %d bytes", got, size)
	}
	return nil, storageFailure(c, err)
}

// printFailure prints Android's "Failure [CODE: message]", and returns exit status 1.
func printFailure(c *shellcmd.Call, code, format string, args ...any) error {
	return printStatus(c, ipc.PackageStatus{Code: code, Message: fmt.Sprintf(format, args...)})
}

func storageFailure(c *shellcmd.Call, err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return printFailure(c, "INSTALL_FAILED_INSUFFICIENT_STORAGE", "%s", command.Reason(err))
	}
	return printFailure(c, "INSTALL_FAILED_INTERNAL_ERROR", "%s", command.Describe(err))
}

// commit parses a package's APKs and hands them to the package manager.
func commit(c *shellcmd.Call, request ipc.Install, apks []*os.File) error {
	splits, err := parseAPKs(&request, apks)
	if parseErr, ok := errors.AsType[*manifest.Error](err); ok {
		return printFailure(c, parseErr.Code, "%v", err)
	} else if err != nil {
		return storageFailure(c, err)
	}
	// From here on the files have names and must be removed, so the command keeps running even if adb disconnects.
	signal.Ignore(syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM)
	removeStale()
	for i, apk := range apks {
		staged := ipc.StagedFile{Name: stagedName(i), Split: splits[i]}
		target := filepath.Join(ipc.StagingDir, staged.Name)
		defer os.Remove(target) //nolint:errcheck // the package manager has usually moved it
		if err := linkOrCopy(apk, target); err != nil {
			return storageFailure(c, err)
		}
		request.Files = append(request.Files, staged)
	}
	slices.SortFunc(request.Files, func(a, b ipc.StagedFile) int { return cmp.Compare(a.Split, b.Split) })
	status, err := shellcmd.Invoke(c, ipc.InstallPackage, request)
	if errors.Is(err, binder.ErrTooLarge) {
		return printFailure(c, manifest.CodeInvalidAPK, "the manifest is too large once its references are resolved")
	} else if err != nil {
		return err
	}
	return printStatus(c, status)
}
