package images

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/toolbox/commands"
)

//go:embed rootfs
var rootfs embed.FS

const manifestName = "AndroidManifest.xml"

// recipe is everything that decides an image's content.
type recipe struct {
	arch string
	// layout has every file of the image except the programs.
	layout   tree
	binaries binarySource
	// apps are the directories of the user's apps, and packages their package names.
	apps     []string
	packages []string
	progress func(string)
}

// binarySource is where the device's programs come from.
type binarySource interface {
	// fingerprint returns a string that changes whenever the programs would.
	fingerprint() string
	// install puts the programs in the directory bin. It may use the directory work for temporary files.
	install(ctx context.Context, r *recipe, bin, work string) error
}

func newRecipe(opts Options) (*recipe, error) {
	r := &recipe{arch: opts.Arch, apps: opts.Apps, progress: opts.Progress}
	var err error
	r.layout, err = standardLayout()
	if err != nil {
		return nil, err
	}
	for _, dir := range opts.Apps {
		app, err := manifest.ParseFile(filepath.Join(dir, manifestName), manifest.Options{})
		if err == nil {
			err = r.layout.addApp(app)
		}
		if err != nil {
			return nil, fmt.Errorf("%w: the app in %s: %w", ErrInvalid, dir, err)
		}
		r.packages = append(r.packages, app.Package.Name)
	}
	if shipped, ok := findPrebuilt(opts.Arch); ok && len(opts.Apps) == 0 {
		r.binaries = shipped
		return r, nil
	}
	r.binaries, err = embeddedSource()
	return r, err
}

// standardLayout returns every file of the default image except the programs.
func standardLayout() (tree, error) {
	t := standardPaths()
	for _, name := range commands.Names() {
		t["system/bin/"+name] = node{fs.ModeSymlink, "toolbox"}
	}
	files, err := fs.Sub(rootfs, "rootfs")
	if err != nil {
		return nil, err
	}
	if err := t.addFiles(files, ".", func(string) bool { return true }); err != nil {
		return nil, err
	}
	if err := t.addPlatformPackages(); err != nil {
		return nil, err
	}
	manifests, err := fs.Glob(agent.Source, "apps/*/"+manifestName)
	if err != nil {
		return nil, err
	}
	for _, name := range manifests {
		text, err := agent.Source.ReadFile(name)
		if err != nil {
			return nil, err
		}
		app, err := manifest.Parse(strings.NewReader(string(text)), int64(len(text)), manifest.Options{})
		if err == nil {
			err = t.addApp(app)
		}
		if err != nil {
			return nil, fmt.Errorf("agent/%s: %w", name, err)
		}
	}
	return t, nil
}

// addApp adds an app to the image as a system app.
func (t tree) addApp(app *manifest.App) error {
	dir := "system/app/" + app.Package.Name
	if _, taken := t[dir+"/package.json"]; taken {
		return fmt.Errorf("the image already has the package %s: give the app another", app.Package.Name)
	}
	parsed, err := json.Marshal(app.Package)
	t[dir+"/package.json"] = node{0o644, string(parsed)}
	t[dir+"/base.apk"] = node{0o644, string(app.Archive)}
	return err
}

func (r *recipe) key() string {
	sum := sha256.Sum256([]byte(r.arch + r.layout.fingerprint() + r.binaries.fingerprint()))
	return hex.EncodeToString(sum[:12])
}

// assemble writes the image's root filesystem to the directory root.
func (r *recipe) assemble(ctx context.Context, root, work string) error {
	if err := r.layout.write(root); err != nil {
		return err
	}
	bin := filepath.Join(root, "system", "bin")
	if err := r.binaries.install(ctx, r, bin, work); err != nil {
		return err
	}
	entries, err := os.ReadDir(bin)
	for _, entry := range entries {
		if err == nil && entry.Type().IsRegular() {
			err = os.Chmod(filepath.Join(bin, entry.Name()), 0o755)
		}
	}
	return err
}
