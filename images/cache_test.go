package images

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

// fakePrograms is a binarySource that writes one file, init, and compiles nothing.
type fakePrograms struct {
	content string
	builds  atomic.Int32
	// during, if set, runs in each build, and its error fails the build.
	during func() error
}

func (f *fakePrograms) fingerprint() string { return f.content }

func (f *fakePrograms) install(_ context.Context, _ *recipe, bin, _ string) error {
	f.builds.Add(1)
	if f.during != nil {
		if err := f.during(); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(bin, "init"), []byte(f.content), 0o600)
}

func (f *fakePrograms) recipe() *recipe {
	return &recipe{arch: runtime.GOARCH, layout: tree{"system/bin/sh": {os.ModeSymlink, "toolbox"}}, binaries: f}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func emptyCache(t *testing.T) cache {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	c, err := openCache()
	check(t, err)
	return c
}

func buildFake(t *testing.T, c cache, programs *fakePrograms) (id string) {
	t.Helper()
	id, err := c.findOrBuild(t.Context(), programs.recipe())
	check(t, err)
	return id
}

func TestARecipeIsBuiltOnceHoweverManyAskForIt(t *testing.T) {
	c, programs := emptyCache(t), &fakePrograms{content: "one"}
	ids, errs := make([]string, 8), make([]error, 8)
	var group sync.WaitGroup
	for i := range ids {
		group.Go(func() { ids[i], errs[i] = c.findOrBuild(t.Context(), programs.recipe()) })
	}
	group.Wait()
	check(t, errors.Join(errs...))
	if len(slices.Compact(ids)) != 1 || programs.builds.Load() != 1 {
		t.Errorf("%d builds gave %q", programs.builds.Load(), ids)
	}
	if info, err := os.Stat(c.root(ids[0]) + bootenv.Init); err != nil || info.Mode() != 0o755 {
		t.Errorf("init: %v, %v", info, err)
	}
	if other := buildFake(t, c, &fakePrograms{content: "two"}); other == ids[0] {
		t.Error("other programs gave the same id")
	}

	check(t, os.RemoveAll(c.root(ids[0])))
	if again := buildFake(t, c, programs); again != ids[0] || programs.builds.Load() != 2 {
		t.Errorf("after its root was deleted, the image is %s after %d builds", again, programs.builds.Load())
	}
}

func TestWaitingForAnotherBuildEndsWithTheContext(t *testing.T) {
	c, programs := emptyCache(t), &fakePrograms{}
	programs.during = func() error {
		ctx, cancel := context.WithTimeout(t.Context(), 3*lockRetryInterval)
		defer cancel()
		second := &fakePrograms{}
		if _, err := c.findOrBuild(ctx, second.recipe()); !errors.Is(err, context.DeadlineExceeded) || second.builds.Load() != 0 {
			t.Errorf("the second caller made %d builds and got %v", second.builds.Load(), err)
		}
		return nil
	}
	buildFake(t, c, programs)
}

func TestAFailedBuildLeavesNothingAndCanBeRetried(t *testing.T) {
	c, broken := emptyCache(t), errors.New("broken")
	programs := &fakePrograms{during: func() error { return broken }}
	if _, err := c.findOrBuild(t.Context(), programs.recipe()); !errors.Is(err, broken) {
		t.Fatalf("got %v", err)
	}
	if left, _ := filepath.Glob(c.path("work", "build-*")); len(left)+len(c.newestFirst("roots"))+len(c.newestFirst("refs")) > 0 {
		t.Error("the failed build left files")
	}
	programs.during = nil
	buildFake(t, c, programs)
}

func TestFindByName(t *testing.T) {
	c := emptyCache(t)
	for _, content := range []string{"first", "second"} {
		id := buildFake(t, c, &fakePrograms{content: content})
		check(t, c.setRef(nameRef("shop", runtime.GOARCH), id))
		want := Image{ID: id, Name: "shop", Tag: "zygotelab/device:" + id, Arch: runtime.GOARCH, Root: c.root(id)}
		if image, err := Find(t.Context(), "shop", "", nil); err != nil || *image != want {
			t.Errorf("got %+v, %v; want %+v", image, err, want)
		}
	}
	for name, arch := range map[string]string{"other": "", "Shop": "", "../refs/shop": "", "shop": "mips"} {
		if _, err := Find(t.Context(), name, arch, nil); !errors.Is(err, ErrNotFound) {
			t.Errorf("%s for %q: got %v", name, arch, err)
		}
	}
}

func TestPruneKeepsNamedRunningAndRecentImages(t *testing.T) {
	shell, err := os.ReadFile(testenv.Tool(t, "sh"))
	check(t, err)
	c := emptyCache(t)
	ids := []string{buildFake(t, c, &fakePrograms{content: string(shell)})}
	for i := range keepLatest + 2 {
		ids = append(ids, buildFake(t, c, &fakePrograms{content: fmt.Sprint(i)}))
	}
	if roots := c.newestFirst("roots"); len(roots) != len(ids) {
		t.Fatalf("only %d of %d images that were just used are kept", len(roots), len(ids))
	}
	running, named, unused := ids[0], ids[1], ids[2]
	check(t, c.setRef(nameRef("shop", runtime.GOARCH), named))
	device := exec.CommandContext(t.Context(), c.root(running)+bootenv.Init)
	device.Args = []string{"sh"}
	stdin, err := device.StdinPipe()
	check(t, err)
	check(t, device.Start())
	defer func() { _, _ = stdin.Close(), device.Wait() }()

	longAgo := time.Now().Add(-2 * maxUnusedAge)
	for i, id := range ids {
		check(t, os.Chtimes(c.root(id), time.Time{}, longAgo.Add(time.Duration(i)*time.Second)))
	}
	c.prune()
	for i, id := range ids {
		if _, err := os.Stat(c.root(id)); (err != nil) != (id == unused) {
			t.Errorf("image %d: %v", i, err)
		}
	}
	if _, err := os.Stat(c.path("work", unused)); err == nil {
		t.Error("the pruned image's files are still there")
	}
}
