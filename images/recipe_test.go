package images

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

func writeTree(t *testing.T, files tree) (root string) {
	t.Helper()
	root = filepath.Join(t.TempDir(), "root")
	check(t, files.write(root))
	return root
}

func TestBadOptionsAreRefusedBeforeAnyBuild(t *testing.T) {
	emptyCache(t)
	app := func(manifest string) string { return writeTree(t, tree{manifestName: {0o644, manifest}}) }
	shop := app(`<manifest package="org.shop"/>`)
	for message, options := range map[string]Options{
		`not "386"`:                              {Arch: "386"},
		`the name "Shop"`:                        {Name: "Shop"},
		`the name "../shop"`:                     {Name: "../shop"},
		"no such file":                           {Apps: []string{t.TempDir()}},
		"not well-formed":                        {Apps: []string{app("<manifest")}},
		"already has the package org.shop":       {Apps: []string{shop, shop}},
		"already has the package org.lab.sample": {Apps: []string{app(`<manifest package="org.lab.sample"/>`)}},
	} {
		options.Progress = func(line string) { t.Fatalf("%s: %s", message, line) }
		if _, err := Build(t.Context(), options); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestTheImageDescribesTheDefaultPlatformAndHasItsApps(t *testing.T) {
	layout, err := standardLayout()
	check(t, err)
	platform := android.DefaultPlatform()
	for _, line := range []string{"ro.build.version.release=" + platform.Release, fmt.Sprint("ro.build.version.sdk=", platform.APILevel)} {
		if !strings.Contains(layout["system/build.prop"].data, "\n"+line+"\n") {
			t.Errorf("build.prop lacks %s", line)
		}
	}
	for _, name := range []string{android.LauncherPackage, android.SamplePackage} {
		var pkg android.Package
		check(t, json.Unmarshal([]byte(layout["system/app/"+name+"/package.json"].data), &pkg))
		if err := pkg.Validate(); err != nil || pkg.Name != name {
			t.Errorf("%s is in the image as %s: %v", name, pkg.Name, err)
		}
	}
}

func TestOnlyCompiledFilesAreInTheEmbeddedSource(t *testing.T) {
	for name, want := range map[string]bool{
		"a/b.go": true, "a/b.s": true, "a/b_test.go": false, "testdata/a": false, "a/testdata/b.go": false, "a/README.md": false,
	} {
		if got := isCompiled(name); got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestALayerDependsOnlyOnContent(t *testing.T) {
	files := tree{"a/file": {0o644, "text"}, "link": {fs.ModeSymlink, "a/file"}, "private": {mode: fs.ModeDir | 0o700}}
	identify := func(root, arch string) string {
		id, err := Identify(root, arch)
		check(t, err)
		return id
	}
	root := writeTree(t, files)
	id := identify(root, "amd64")

	umask := syscall.Umask(0o077)
	other := writeTree(t, files)
	syscall.Umask(umask)
	check(t, os.Chtimes(other+"/a/file", time.Time{}, time.Unix(1, 0)))
	if identify(other, "amd64") != id {
		t.Error("the umask or a file's time changed the id")
	}
	check(t, os.Chmod(other+"/a/file", 0o755))
	if identify(other, "amd64") == id || identify(root, "arm64") == id {
		t.Error("a file's mode or the architecture did not change the id")
	}

	var layer bytes.Buffer
	check(t, WriteLayer(&layer, root))
	var got []string
	archive := tar.NewReader(&layer)
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		got = append(got, fmt.Sprintf("%s %o %d %d %s", header.Name, header.Mode, header.Uid, header.Size, header.Linkname))
	}
	if want := []string{"a/ 755 0 0 ", "a/file 644 0 4 ", "link 777 0 0 a/file", "private/ 700 0 0 "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestShipCopiesOnlyThePrograms(t *testing.T) {
	root := writeTree(t, tree{"system/bin/init": {0o755, "program"}, "system/bin/agent": {fs.ModeSymlink, "init"}, "etc/passwd": {0o644, ""}})
	dir := t.TempDir()
	check(t, (&Image{Root: root, Arch: "arm64"}).Ship(dir))
	entries, err := os.ReadDir(dir + "/device/linux-arm64")
	if err != nil || len(entries) != 1 || entries[0].Name() != "init" {
		t.Errorf("got %v, %v", entries, err)
	}
}

func TestAnAppsModuleIsUsedWithItsReplacements(t *testing.T) {
	testenv.Tool(t, "go")
	root := writeTree(t, tree{
		"go.mod": {0o644, "module example.com/shop/v2\ngo 1.26.0\nreplace example.com/near => ./near\n" +
			"replace example.com/old v1.0.0 => example.com/new v1.2.0\nreplace " + modulePath + " => ../lab\n"},
		"apps/cart": {mode: fs.ModeDir | 0o755},
	})
	tool := goTool{arch: "amd64", temp: t.TempDir()}
	module, importPath, err := findModule(t.Context(), tool, root+"/apps/cart/")
	check(t, err)
	want := fmt.Sprintf(`require "example.com/shop/v2" v2.0.0 replace "example.com/shop/v2" => %q replace "example.com/near" => %q `+
		`replace "example.com/old" v1.0.0 => "example.com/new" v1.2.0`, root, root+"/near")
	if got := strings.Join(strings.Fields(module.directives()), " "); got != want || importPath != "example.com/shop/v2/apps/cart" {
		t.Errorf("got %s with\n%s, want\n%s", importPath, got, want)
	}

	broken := writeTree(t, tree{"go.mod": {0o644, "modul shop"}})
	if _, _, err := findModule(t.Context(), tool, broken); err == nil || !strings.Contains(err.Error(), "go.mod:1") {
		t.Errorf("a broken go.mod gives %v", err)
	}
}
