package images

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

const (
	// An unnamed image goes once it is neither among the latest nor lately used.
	keepLatest = 4
	keepFor    = time.Hour

	namePrefix   = "name-"
	recipePrefix = "recipe-"
)

// cache is a directory of roots, by id; of refs, which are links to roots from
// names and recipes; and of work in progress. Roots and refs appear by renaming.
type cache string

func openCache() (cache, error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no place to keep device images: %w: set XDG_CACHE_HOME", err)
	}
	dir := filepath.Join(base, "zygotelab", "images-v1")
	for _, sub := range []string{"roots", "refs", "work"} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o700); err != nil {
			return "", fmt.Errorf("no place to keep device images: %w: set XDG_CACHE_HOME", err)
		}
	}
	return cache(dir), nil
}

func nameRef(name, arch string) string { return namePrefix + arch + "-" + name }

func (c cache) path(sub, name string) string { return filepath.Join(string(c), sub, name) }

func (c cache) root(id string) string { return c.path("roots", id) }

// recall follows a ref, and marks its root as used.
func (c cache) recall(ref string) (id string, ok bool) {
	target, err := os.Readlink(c.path("refs", ref))
	if err != nil {
		return "", false
	}
	id = filepath.Base(target)
	return id, c.touch(id) == nil
}

func (c cache) touch(id string) error { return os.Chtimes(c.root(id), time.Time{}, time.Now()) }

func (c cache) remember(ref, id string) error {
	work, err := os.MkdirTemp(c.path("work", ""), "ref-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	link := filepath.Join(work, "ref")
	if err := os.Symlink(filepath.Join("..", "roots", id), link); err != nil {
		return err
	}
	return os.Rename(link, c.path("refs", ref))
}

// obtain returns the id of a recipe's root. Of those who want it at once, one builds.
func (c cache) obtain(ctx context.Context, r *recipe) (string, error) {
	// Only the go command knows what a user's apps depend on.
	if len(r.apps) > 0 {
		return c.add(ctx, r)
	}
	ref := recipePrefix + r.key()
	if id, ok := c.recall(ref); ok {
		return id, nil
	}
	unlock, err := lock(ctx, c.path("work", ref+".lock"))
	if err != nil {
		return "", err
	}
	defer unlock()
	if id, ok := c.recall(ref); ok {
		return id, nil
	}
	id, err := c.add(ctx, r)
	if err != nil {
		return "", err
	}
	return id, c.remember(ref, id)
}

func (c cache) add(ctx context.Context, r *recipe) (string, error) {
	work, err := os.MkdirTemp(c.path("work", ""), "build-")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(work) }()
	root := filepath.Join(work, "root")
	if err := r.assemble(ctx, root, work); err != nil {
		return "", err
	}
	id, err := Identify(root, r.arch)
	if err != nil {
		return "", err
	}
	if err := os.Rename(root, c.root(id)); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if err := c.touch(id); err != nil {
		return "", err
	}
	c.prune()
	return id, nil
}

// prune does what it can: what it misses, the next build finds.
func (c cache) prune() {
	named := map[string]bool{}
	for _, ref := range c.newestFirst("refs") {
		target, _ := os.Readlink(c.path("refs", ref.Name()))
		if _, err := os.Stat(c.root(filepath.Base(target))); err != nil {
			_ = os.Remove(c.path("refs", ref.Name()))
		} else if strings.HasPrefix(ref.Name(), namePrefix) {
			named[filepath.Base(target)] = true
		}
	}
	for i, root := range c.newestFirst("roots") {
		if i >= keepLatest && !named[root.Name()] && time.Since(root.ModTime()) > keepFor && !c.booted(root.Name()) {
			// Moved first, so that nobody finds half a root.
			_ = os.Rename(c.root(root.Name()), c.path("work", root.Name()))
		}
	}
	for _, left := range c.newestFirst("work") {
		if time.Since(left.ModTime()) > keepFor {
			_ = os.RemoveAll(c.path("work", left.Name()))
		}
	}
}

// booted reports whether a device runs from a root: the kernel lets nobody write to a running program.
func (c cache) booted(id string) bool {
	file, err := os.OpenFile(c.root(id)+bootenv.Init, os.O_WRONLY, 0)
	if err == nil {
		_ = file.Close()
	}
	return errors.Is(err, syscall.ETXTBSY)
}

func (c cache) newestFirst(sub string) []fs.FileInfo {
	entries, _ := os.ReadDir(c.path(sub, ""))
	var infos []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			infos = append(infos, info)
		}
	}
	slices.SortFunc(infos, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	return infos
}

// lock waits for a file's lock. It asks repeatedly, as ctx cannot interrupt a flock that blocks.
func lock(ctx context.Context, path string) (unlock func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	for {
		err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err == nil {
			return func() { _ = file.Close() }, nil
		}
		if errors.Is(err, syscall.EWOULDBLOCK) {
			select {
			case <-time.After(50 * time.Millisecond):
				continue
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
		_ = file.Close()
		return nil, err
	}
}
