//go:build linux

package agentd

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

const (
	screencapPath = "/system/bin/screencap"
	// maxPNG leaves room for base64 in a link message.
	maxPNG = link.MaxMessage / 2
	// versionInterval is the least time between two versions of the screen, so that watching a busy device costs it little.
	versionInterval = 100 * time.Millisecond
)

// screenshot has the toolbox draw the screen, which keeps pixels and image code out of this process.
func (a *agent) screenshot(ctx context.Context, f *framework, request link.ScreenshotRequest) (link.Picture, error) {
	// The version is read first. If the screen changes meanwhile, the caller is told of a newer version and asks again.
	scene, err := ipc.GetScene.Call(ctx, f.windows, request.Known)
	picture := link.Picture{Version: scene.Version, Width: scene.Display.Width, Height: scene.Display.Height}
	if err != nil || scene.Version == request.Known {
		return picture, err
	}
	args := []string{a.screencap, "-p"}
	if request.MaxWidth > 0 {
		args = append(args, "--max-width", strconv.Itoa(request.MaxWidth))
	}
	picture.PNG, err = outputOf(ctx, args)
	return picture, err
}

// outputOf runs a program, and returns what it prints. The output of a program that fails is the error's text.
func outputOf(ctx context.Context, args []string) ([]byte, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	// The environment is empty, since the agent's holds the link's secret.
	process, err := os.StartProcess(args[0], args, &os.ProcAttr{Env: []string{}, Files: []*os.File{nil, writer, writer}})
	_ = writer.Close()
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = process.Kill() })()
	output, readErr := io.ReadAll(io.LimitReader(reader, maxPNG+1))
	if len(output) > maxPNG {
		readErr = link.Errorf(link.KindInvalid, "the picture is over %d MiB: ask for a smaller width", maxPNG>>20)
	}
	if readErr != nil {
		_ = process.Kill()
	}
	state, err := process.Wait()
	switch {
	case readErr != nil:
		return nil, readErr
	case err != nil:
		return nil, err
	case !state.Success():
		return nil, fmt.Errorf("%s failed (%v): %.500s", args[0], state, bytes.TrimSpace(output))
	}
	return output, nil
}

// screenVersions serves link.ScreenVersions. The feed ends with an error when the framework does.
func (a *agent) screenVersions(ctx context.Context, _ link.None, send func(uint64) error) error {
	f := a.framework.Load()
	if f == nil {
		return errFrameworkStarting
	}
	for version := uint64(0); ; {
		var err error
		version, err = ipc.AwaitScene.Call(ctx, f.windows, version)
		if err == nil {
			err = send(version)
		}
		if err == nil {
			err = sleep(ctx, versionInterval)
		}
		if err != nil {
			return linkError(err)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
