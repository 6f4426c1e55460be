package oci

import (
	"encoding/base64"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"

	"github.com/zygotelab/zygotelab/images"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func smallImage(t *testing.T, arch string) Image {
	root := t.TempDir()
	check(os.WriteFile(filepath.Join(root, "file"), []byte("content"), 0o644))
	return must(Device(&images.Image{Root: root, Arch: arch, Tag: "zygotelab/device:test"}))
}

// useDockerConfig gives the test a Docker configuration of its own, in place of the user's.
func useDockerConfig(t *testing.T, config string) {
	dir := t.TempDir()
	t.Setenv("HOME", dir)
	t.Setenv("DOCKER_CONFIG", dir)
	check(os.WriteFile(filepath.Join(dir, "config.json"), []byte(config), 0o600))
}

func TestASavedImageLoadsUnderItsTag(t *testing.T) {
	image, dir := smallImage(t, "arm64"), t.TempDir()
	check(os.WriteFile(dir+"/old.tar", []byte("old"), 0o600))
	check(os.Symlink("target.tar", dir+"/link.tar"))
	for saved, written := range map[string]string{"new.tar": "new.tar", "old.tar": "old.tar", "link.tar": "target.tar"} {
		check(image.SaveFile(filepath.Join(dir, saved)))
		tag := must(name.NewTag(image.Tag))
		loaded := must(tarball.ImageFromPath(filepath.Join(dir, written), &tag))
		config := must(loaded.ConfigFile())
		if config.Architecture != "arm64" || !slices.Equal(config.Config.Entrypoint, []string{"/system/bin/init"}) {
			t.Errorf("%s has %+v", saved, config)
		}
		if must(loaded.ConfigName()) != must(smallImage(t, "arm64").ConfigName()) {
			t.Errorf("%s differs from the same content built again", saved)
		}
	}
	if mode := must(os.Stat(dir + "/old.tar")).Mode(); mode != 0o644 {
		t.Errorf("the replaced file's mode is %v", mode)
	}
}

func TestAFailedSaveKeepsTheOldFile(t *testing.T) {
	image, dir := smallImage(t, "amd64"), t.TempDir()
	missing := dir + "/missing/image.tar"
	if err := image.SaveFile(missing); err == nil || err.Error() != "cannot write "+missing+": no such file or directory" {
		t.Errorf("got %v", err)
	}
	check(os.WriteFile(dir+"/image.tar", []byte("old"), 0o644))
	image.Tag = "not a tag"
	if err := image.SaveFile(dir + "/image.tar"); err == nil {
		t.Error("an image with a bad tag was saved")
	}
	if content, files := must(os.ReadFile(dir+"/image.tar")), must(os.ReadDir(dir)); string(content) != "old" || len(files) != 1 {
		t.Errorf("the file holds %.20q, and the directory %v", content, files)
	}
}

func TestADestinationMustNameItsRegistry(t *testing.T) {
	for _, reference := range []string{"", "device", "lab/device:v1", "registry.invalid/Lab", "registry.invalid/lab:a b"} {
		if _, err := ParseDestination(reference, false); err == nil || !strings.Contains(err.Error(), "REGISTRY/REPOSITORY") {
			t.Errorf("%q: got %v", reference, err)
		}
	}
}

func TestPushUploadsEveryArchitectureUnderOneName(t *testing.T) {
	useDockerConfig(t, "{}")
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	repository := server.Listener.Addr().String() + "/lab/device"
	variants := []Image{smallImage(t, "amd64"), smallImage(t, "arm64")}
	for _, tag := range []string{":v1", ""} {
		pushed := must(must(ParseDestination(repository+tag, true)).Push(t.Context(), variants))
		if !strings.HasPrefix(pushed, repository+":") {
			t.Fatalf("pushed %s", pushed)
		}
		index := must(remote.Index(must(name.NewTag(pushed, name.Insecure))))
		if tag == "" {
			tag = ":" + must(index.Digest()).Hex[:16]
		}
		var platforms []string
		for _, manifest := range must(index.IndexManifest()).Manifests {
			platforms = append(platforms, manifest.Platform.String())
		}
		if pushed != repository+tag || !slices.Equal(platforms, []string{"linux/amd64", "linux/arm64"}) {
			t.Errorf("pushed %s with %q", pushed, platforms)
		}
	}
}

func TestPushErrorsNameTheFix(t *testing.T) {
	useDockerConfig(t, "{}")
	for status, fix := range map[int]string{http.StatusUnauthorized: "docker login", http.StatusNotFound: "check the registry's address"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
		_, err := must(ParseDestination(server.Listener.Addr().String()+"/device", true)).Push(t.Context(), []Image{smallImage(t, "amd64")})
		server.Close()
		if err == nil || !strings.Contains(err.Error(), fix) {
			t.Errorf("status %d: got %v, want %q", status, err, fix)
		}
	}
}

func TestCredentialsAreOnlyForTheirRegistry(t *testing.T) {
	useDockerConfig(t, `{"auths": {"registry.invalid": {"username": "tester", "password": "example"}}}`)
	if got := must(base64.URLEncoding.DecodeString(Credentials("registry.invalid/device:v1"))); !strings.Contains(string(got), `"username":"tester"`) {
		t.Errorf("got %s", got)
	}
	for _, reference := range []string{"other.invalid/device", "sha256:0123", "not a reference"} {
		if got := Credentials(reference); got != "" {
			t.Errorf("%s has the credentials %s", reference, got)
		}
	}
}

func TestIsPinned(t *testing.T) {
	for reference, want := range map[string]bool{"sha256:0123": true, "lab/device@sha256:0123": true, "lab/device:v1": false} {
		if got := IsPinned(reference); got != want {
			t.Errorf("%s: got %v", reference, got)
		}
	}
}
