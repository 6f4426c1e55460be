//go:build linux

// Package installer runs "pm install" and the verbs for install sessions. It reads and parses
// the user's APKs, puts them in the staging directory, and then calls the package manager.
package installer

import (
	"errors"
	"io"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// installer is one run of a command.
type installer struct {
	*device
	client *remote.Client
	// files are closed when the command ends.
	files []*os.File
}

// Run runs a command line that the package manager has handed back. The first argument is the verb.
func Run(c *shellcmd.Call, client *remote.Client) error {
	d, err := loadDevice()
	if err != nil {
		return err
	}
	in := &installer{device: d, client: client}
	defer func() {
		for _, file := range in.files {
			file.Close()
		}
	}()
	return c.Dispatch("Package installer", []shellcmd.Verb{
		{Names: "install", Run: in.install},
		{Names: "uninstall", Run: in.removeSplits},
		{Names: "install-create", Run: in.createSession},
		{Names: "install-write", Run: in.writeSession},
		{Names: "install-remove", Run: in.removeInSession},
		{Names: "install-add-session", Run: in.addSessions},
		{Names: "install-commit", Run: in.commitSession},
		{Names: "install-abandon install-destroy", Run: in.abandonSession},
	})
}

func (in *installer) open(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err == nil {
		in.files = append(in.files, file)
	}
	return file, err
}

func (in *installer) install(c *shellcmd.Call) error {
	ch := &change{options: in.readOptions(c)}
	if ch.multiPackage {
		c.Reject("--multi-package needs a session: use install-create")
	}
	if len(c.Args) > maxFiles {
		c.Reject("Too many files: the limit is %d", maxFiles)
	}
	if c.Err() != nil {
		return c.Err()
	}
	if len(c.Args) == 0 {
		c.Args = []string{"-"}
	}
	for _, source := range c.Args {
		file, err := in.receive(c, source, ch.size)
		if err != nil {
			return err
		}
		ch.add(source, file)
	}
	return in.commit(c, ch)
}

// removeSplits is "pm uninstall PACKAGE SPLIT...".
func (in *installer) removeSplits(c *shellcmd.Call) error {
	for option := range c.Flags {
		c.Reject("%s cannot be used when removing a split", option)
	}
	ch := &change{options: options{name: c.Next(), inherit: true}}
	// The rest of the package was accepted when it was installed.
	ch.removed, ch.AllowTest, ch.AnySDK = c.Args, true, true
	if c.Err() != nil {
		return c.Err()
	}
	return in.commit(c, ch)
}

// receive copies an APK into a file that has no name yet. The source is a path, or "-" for size bytes of the standard input.
func (in *installer) receive(c *shellcmd.Call, source string, size int64) (*os.File, error) {
	input, err := in.client.Open(source)
	if err != nil {
		return nil, c.Fail(shellcmd.Failed, "Error: Can't open file: %s (%s)", source, command.Reason(err))
	}
	defer input.Close()
	if source != "-" {
		info, err := input.File.Stat()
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
		return nil, reportFailure(c, err)
	}
	in.files = append(in.files, apk)
	got, err := io.CopyN(apk, input.File, size)
	if err == nil {
		return apk, nil
	}
	if errors.Is(err, io.EOF) {
		return nil, printFailure(c, manifest.CodeInvalidAPK, "the stream ended after %d of %d bytes", got, size)
	}
	return nil, reportFailure(c, err)
}
