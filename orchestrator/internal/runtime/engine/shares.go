package engine

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/mount"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	// probeImage has no files. It is made only on an engine that needs a real container to answer Shares.
	probeImage = "zygotelab/probe:empty"
	probeDir   = "/probe"
)

// Shares reports whether containers can use the files and sockets in a directory on this host.
func (e *Engine) Shares(ctx context.Context, dir string) (bool, error) {
	// Remapped users and SELinux labels keep a container out of the lab's home.
	confined := slices.Contains(e.About.SecurityOptions, "name=userns") || slices.Contains(e.About.SecurityOptions, "name=selinux")
	if confined || e.RemoteHost() != "" || e.Desktop() {
		return false, nil
	}
	marker, err := os.MkdirTemp(dir, "probe-")
	if err != nil {
		return false, err
	}
	defer func() { _ = os.Remove(marker) }()
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	shares, err := e.sees(callCtx, marker)
	return shares, e.Explain(ctx, "asking whether the Docker engine sees "+dir, err)
}

// sees reports whether the engine finds an empty directory of this host.
func (e *Engine) sees(ctx context.Context, marker string) (bool, error) {
	accepted, err := e.acceptsMount(ctx, marker)
	if err != nil || !accepted {
		return false, err
	}
	// Podman looks for the image first, and so seems to accept even a path that does not exist.
	acceptsAnything, err := e.acceptsMount(ctx, filepath.Join(marker, "absent"))
	if err != nil || !acceptsAnything {
		return err == nil, err
	}
	return e.seesFromContainer(ctx, marker)
}

// acceptsMount asks for a container of an image that does not exist, which creates nothing. Docker checks the mounts before the image.
func (e *Engine) acceptsMount(ctx context.Context, source string) (bool, error) {
	_, err := e.createProbe(ctx, "sha256:"+strings.Repeat("0", 64), source)
	if errdefs.IsNotFound(err) || errdefs.IsInvalidArgument(err) {
		return errdefs.IsNotFound(err), nil
	}
	return false, err
}

// seesFromContainer looks for the marker through the mount of a container, which is never started.
func (e *Engine) seesFromContainer(ctx context.Context, marker string) (bool, error) {
	marker, err := filepath.EvalSymlinks(marker)
	if err != nil {
		return false, err
	}
	imageID, err := e.ensureImage(ctx, probeImage, "making", nil, func() (io.ReadCloser, error) {
		emptyTar := bytes.NewReader(make([]byte, 1024))
		return e.ImageImport(ctx, image.ImportSource{Source: emptyTar, SourceName: "-"}, probeImage, image.ImportOptions{})
	})
	if err != nil {
		return false, err
	}
	// Podman creates a mount's source if it is missing. Mounting the path's top directory leaves nothing on the engine's host.
	top, below, _ := strings.Cut(strings.TrimPrefix(marker, "/"), "/")
	id, err := e.createProbe(context.WithoutCancel(ctx), imageID, "/"+top)
	if err == nil {
		defer func() { _ = e.Discard(context.WithoutCancel(ctx), id) }()
		_, err = e.ContainerStatPath(ctx, id, probeDir+"/"+below)
	}
	if ctx.Err() != nil || errors.Is(e.Explain(ctx, "probing", err), runtime.ErrUnavailable) {
		return false, err
	}
	return err == nil, nil // any refusal means that a device could not mount the directory either
}

func (e *Engine) createProbe(ctx context.Context, imageID, source string) (id string, err error) {
	callCtx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	config := &container.Config{Image: imageID, Cmd: []string{"none"}, Labels: map[string]string{LabelOneShot: "true"}}
	mounts := []mount.Mount{{Type: mount.TypeBind, Source: source, Target: probeDir, ReadOnly: true}}
	created, err := e.ContainerCreate(callCtx, config, &container.HostConfig{Mounts: mounts, NetworkMode: "none"}, nil, nil, "")
	return created.ID, err
}
