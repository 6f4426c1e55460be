package oci

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	v1 "github.com/google/go-containerregistry/pkg/v1"

	"github.com/zygotelab/zygotelab/images"
)

// Controller returns a container image of this executable. The image includes the device's programs for the same processor.
func Controller(ctx context.Context, progress func(string)) (Image, error) {
	self, err := os.Executable()
	if err != nil {
		return Image{}, err
	}
	if !isStatic(self) {
		return Image{}, fmt.Errorf("%w: the controller image holds this executable, which is not a static one for Linux: "+
			"use a Linux release's, or build it with CGO_ENABLED=0", images.ErrInvalid)
	}
	device, err := images.Build(ctx, images.Options{Progress: progress})
	if err != nil {
		return Image{}, err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return Image{}, err
	}
	root, err := os.MkdirTemp(device.Scratch(), "controller-")
	if err != nil {
		return Image{}, err
	}
	defer func() { _ = os.RemoveAll(root) }()
	bin := filepath.Join(root, "opt")
	err = errors.Join(device.Ship(bin), os.WriteFile(filepath.Join(bin, "lab"), program, 0o755), os.Mkdir(filepath.Join(root, "tmp"), 0o755))
	if err != nil {
		return Image{}, err
	}
	id, err := images.Identify(root, runtime.GOARCH)
	if err != nil {
		return Image{}, err
	}
	return fromRoot(root, runtime.GOARCH, "zygotelab/controller:"+id, v1.Config{
		Entrypoint: []string{"/opt/lab"},
		Cmd:        []string{"serve"},
		Env:        []string{"PATH=/opt", "LAB_HOME=/var/lib/zygotelab", "XDG_CACHE_HOME=/var/cache"},
	})
}

func isStatic(path string) bool {
	file, err := elf.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return !slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
}
