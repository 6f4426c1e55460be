// Package oci turns a root filesystem into a container image, and writes that to an
// archive or a registry. It is not a public API.
package oci

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/renameio/v2"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/images"
)

// Image is a container image, and the tag that an engine loads it under.
type Image struct {
	v1.Image
	Tag string
}

// Device returns a device image as a container image.
func Device(image *images.Image) (Image, error) {
	return fromRoot(image.Root, image.Arch, image.Tag, v1.Config{
		Entrypoint: []string{bootenv.Init},
		Env:        []string{"PATH=/system/bin", "GOMAXPROCS=1"},
	})
}

func fromRoot(root, arch, tag string, config v1.Config) (Image, error) {
	var archive bytes.Buffer
	if err := images.WriteLayer(&archive, root); err != nil {
		return Image{}, err
	}
	layer, err := tarball.LayerFromOpener(func() (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(archive.Bytes())), nil
	}, tarball.WithCompressedCaching)
	if err != nil {
		return Image{}, err
	}
	created := v1.Time{Time: images.BuildTime}
	image, err := mutate.ConfigFile(empty.Image, &v1.ConfigFile{
		OS: "linux", Architecture: arch, Created: created, Config: config, RootFS: v1.RootFS{Type: "layers"},
	})
	if err != nil {
		return Image{}, err
	}
	image, err = mutate.Append(image, mutate.Addendum{Layer: layer, History: v1.History{Created: created, CreatedBy: "lab image build"}})
	return Image{image, tag}, err
}

// Save writes the archive that `docker load` reads.
func (i Image) Save(w io.Writer) error {
	tag, err := name.NewTag(i.Tag)
	if err != nil {
		return err
	}
	return tarball.Write(tag, i.Image, w)
}

// SaveFile is Save to a file. A regular file is replaced atomically, so a failure leaves it as it was.
func (i Image) SaveFile(path string) error {
	if err := i.saveFile(path); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

func (i Image) saveFile(path string) error {
	// A pipe, a device or a link is written to, not replaced.
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644)
		if err != nil {
			return err
		}
		return errors.Join(i.Save(file), file.Close())
	}
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithStaticPermissions(0o644))
	if err != nil {
		return errors.Unwrap(err) // The outer error names the temporary file, which would confuse the user.
	}
	defer func() { _ = file.Cleanup() }()
	if err := i.Save(file); err != nil {
		return err
	}
	return file.CloseAtomicallyReplace()
}
