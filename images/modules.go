package images

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	// Only the device's toolbox uses these modules. The imports make `go install` download them, so that the first image builds offline.
	_ "golang.org/x/image/math/fixed"
	_ "mvdan.cc/sh/v3/fileutil"
)

// ErrNeedsDownload is wrapped by the error of CheckOffline if building the image would first download something.
var ErrNeedsDownload = errors.New("the first image build needs the network")

// Source describes where the default image's programs come from. It fails if there are neither prebuilt programs nor a go command.
func Source(arch string) (string, error) {
	if shipped, ok := findPrebuilt(arch); ok {
		return "its programs are in " + shipped.dir, nil
	}
	tool, err := exec.LookPath("go")
	if err != nil {
		return "", errNoGo
	}
	return "its programs are built with " + tool, nil
}

// CheckOffline describes where the default image comes from, and fails if the image could not be had offline.
// It builds nothing, and downloads nothing.
func CheckOffline(ctx context.Context, arch string) (string, error) {
	opts := Options{Arch: arch}
	if err := opts.complete(); err != nil {
		return "", err
	}
	c, err := findCache()
	if err != nil {
		return "", err
	}
	r, err := newRecipe(opts)
	if err != nil {
		return "", err
	}
	if root, err := filepath.EvalSymlinks(c.path("refs", recipePrefix+r.key())); err == nil {
		return "it is built, in " + root, nil
	}
	description, err := Source(opts.Arch)
	if _, isShipped := r.binaries.(prebuilt); isShipped || err != nil {
		return description, err
	}
	return description, checkModules(ctx, opts.Arch)
}

// checkModules returns an error unless the go command has all that it needs to compile the device's programs.
func checkModules(ctx context.Context, arch string) error {
	work, err := os.MkdirTemp("", "lab-modules-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	embedded, err := embeddedSource()
	if err != nil {
		return err
	}
	module := filepath.Join(work, "source")
	if err := embedded.files.write(module); err != nil {
		return err
	}
	tool := goTool{arch: arch, temp: work, offline: true}
	unresolved, err := tool.run(ctx, module, "list", "-e", "-deps", "-f", "{{if .Error}}{{.ImportPath}}{{end}}", devicePrograms)
	if err != nil {
		return fmt.Errorf("the go command cannot build the image offline (%s): install Go 1.26 or later, or use a release archive",
			strings.Join(strings.Fields(err.Error()), " "))
	}
	missing := strings.Join(modulesOf(strings.Fields(string(unresolved))), " ")
	if missing == "" {
		return nil
	}
	tool.offline = false
	if proxy, _ := tool.run(ctx, module, "env", "GOPROXY"); strings.TrimSpace(string(proxy)) == "off" {
		return fmt.Errorf("building the image needs %s, and GOPROXY is off: run `lab image build` once with a module proxy, "+
			"or use a release archive", missing)
	}
	return fmt.Errorf("%w, to download %s: run `lab image build` while online, or use a release archive", ErrNeedsDownload, missing)
}

// modulesOf returns the modules of device.mod, as PATH@VERSION, that hold any of the packages.
func modulesOf(packages []string) []string {
	var modules []string
	for line := range strings.Lines(deviceMod) {
		path, version, _ := strings.Cut(strings.TrimSpace(line), " ")
		if slices.ContainsFunc(packages, func(name string) bool { return strings.HasPrefix(name+"/", path+"/") }) {
			modules = append(modules, path+"@"+version)
		}
	}
	return modules
}
