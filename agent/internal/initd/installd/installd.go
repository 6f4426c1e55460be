//go:build linux

// Package installd does what the system server may not do itself, having no
// capability but KILL: it is Android's installd and lmkd.
package installd

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// ServeAppData makes and removes apps' directories in root.
func ServeAppData(stub *binder.Stub, root string) {
	ipc.CreateAppData.Handle(stub, func(ctx context.Context, apps []ipc.AppData) (ipc.None, error) {
		for _, app := range apps {
			dir, err := dataDir(ctx, root, app.Package)
			if err == nil {
				err = create(dir, app.UID)
			}
			if err != nil {
				return ipc.None{}, err
			}
		}
		return ipc.None{}, nil
	})
	ipc.DestroyAppData.Handle(stub, func(ctx context.Context, pkg string) (ipc.None, error) {
		dir, err := dataDir(ctx, root, pkg)
		if err != nil {
			return ipc.None{}, err
		}
		return ipc.None{}, RemoveAll(dir)
	})
}

func dataDir(ctx context.Context, root, pkg string) (string, error) {
	if !fromSystem(ctx) {
		return "", binder.Errorf(binder.Security, "only the system may use installd")
	}
	if pkg == "" || pkg[0] == '.' || strings.Contains(pkg, "/") {
		return "", binder.Errorf(binder.IllegalArgument, "%q is not a package name", pkg)
	}
	return filepath.Join(root, pkg), nil
}

func fromSystem(ctx context.Context) bool { return binder.CallerOf(ctx).UID == android.SystemUID }

func create(dir string, uid int) error {
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return os.Lchown(dir, uid, uid)
}

// RemoveAll removes a tree. Init lacks CAP_FOWNER, so it first takes over any
// sticky directory in it, whose files only their owners could remove.
func RemoveAll(dir string) error {
	if err := os.RemoveAll(dir); !errors.Is(err, syscall.EPERM) {
		return err
	}
	if err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			err = os.Lchown(path, 0, 0)
		}
		return err
	}); err != nil {
		return err
	}
	return os.RemoveAll(dir)
}

// ServeOOMScores writes the scores that the activity manager works out.
func ServeOOMScores(stub *binder.Stub) {
	ipc.SetOOMScores.HandleInline(stub, func(ctx context.Context, scores []ipc.OOMScore) {
		if !fromSystem(ctx) {
			return
		}
		for _, s := range scores {
			// A score below 0 takes CAP_SYS_RESOURCE. A process that has died needs none.
			_ = os.WriteFile("/proc/"+strconv.Itoa(s.PID)+"/oom_score_adj", []byte(strconv.Itoa(max(s.Adj, 0))), 0)
		}
	})
}
