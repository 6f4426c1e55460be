//go:build linux

package installer

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
)

// maxFiles is the most files that one package's install takes.
const maxFiles = 256

// change is one package's install, before its files are read.
type change struct {
	options
	apks []*os.File
	// removed names the splits to take from the installed package.
	removed []string
}

// add takes a file of the install. Android tells the files that go with an APK by their names.
func (ch *change) add(name string, file *os.File) {
	switch path.Ext(name) {
	case ".dm": // Dex metadata holds a baseline profile.
		ch.Compilation = cmp.Or(ch.Compilation, ipc.Compilation{Filter: "speed-profile", Reason: "install-dm"})
	case ".idsig", ".fsv_sig": // Devices check no signatures.
	default:
		ch.apks = append(ch.apks, file)
	}
}

// part is one APK of an install.
type part struct {
	file *os.File
	app  *manifest.App
	// inherited is set for a file of the installed package.
	inherited bool
}

func invalidAPK(format string, args ...any) error {
	return &manifest.Error{Code: manifest.CodeInvalidAPK, Err: fmt.Errorf(format, args...)}
}

func (in *installer) parse(apk *os.File) (part, error) {
	info, err := apk.Stat()
	if err != nil {
		return part{}, err
	}
	app, err := manifest.Parse(apk, info.Size(), manifest.Options{Platform: in.platform})
	return part{file: apk, app: app}, err
}

// prepare reads a change's APKs, completes its request but for the files, and returns the APKs to stage, the base first.
func (in *installer) prepare(c *shellcmd.Call, ch *change) (parts []part, err error) {
	if len(ch.apks)+len(ch.removed) == 0 {
		return nil, invalidAPK("No packages staged")
	}
	for _, apk := range ch.apks {
		p, err := in.parse(apk)
		if err != nil {
			return nil, err
		}
		if ch.name != "" && ch.name != p.app.Package.Name {
			return nil, invalidAPK("specified package %s inconsistent with %s", ch.name, p.app.Package.Name)
		}
		parts = append(parts, p)
	}
	if ch.inherit {
		parts, err = in.inherit(c, ch, parts)
		if err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.app.Package.Split, b.app.Package.Split) })
	apps := make([]*manifest.App, len(parts))
	for i, p := range parts {
		apps[i] = p.app
	}
	merged, err := manifest.Merge(apps...)
	if err != nil {
		return nil, err
	}
	if err := merged.CheckLevel(in.installer.Level); err != nil {
		return nil, err
	}
	ch.Package, ch.KeepProfile = merged.Package, parts[0].inherited
	if merged.Profile != nil && !ch.KeepProfile {
		ch.Profile, err = profile.Parse(merged.Profile, &ch.Package)
		if err != nil {
			return nil, invalidAPK("assets/lab-profile.yaml: %w", err)
		}
	}
	if ch.AllowDowngrade && !in.debuggable {
		old, err := shellcmd.Invoke(c, ipc.GetKnownPackage, ch.Package.Name)
		if err != nil {
			return nil, err
		}
		ch.AllowDowngrade = old != nil && old.Application.Debuggable
	}
	return parts, nil
}

// inherit adds the installed package's APKs that the change neither replaces nor removes.
func (in *installer) inherit(c *shellcmd.Call, ch *change, parts []part) ([]part, error) {
	old, err := shellcmd.Invoke(c, ipc.GetPackage, ch.name)
	if err != nil {
		return nil, err
	}
	if old == nil {
		return nil, invalidAPK("Missing existing base package for %s", ch.name)
	}
	if old.System {
		return nil, &manifest.Error{Code: "INSTALL_FAILED_UPDATE_INCOMPATIBLE", Err: fmt.Errorf("the package %s is built into the device's image", ch.name)}
	}
	ch.Inherits = old.CodePath
	splits := make([]string, len(old.Paths))
	for i := 1; i < len(splits); i++ {
		splits[i] = strings.TrimSuffix(strings.TrimPrefix(path.Base(old.Paths[i]), "split_"), ".apk")
	}
	for _, split := range ch.removed {
		if !slices.Contains(splits[1:], split) {
			return nil, invalidAPK("Split not found: %s", split)
		}
	}
	installed := make([]part, len(splits))
	for i := range installed {
		apk, err := in.open(old.Paths[i])
		if err != nil {
			return nil, err
		}
		installed[i], err = in.parse(apk)
		if err != nil {
			return nil, err
		}
		installed[i].inherited = true
	}
	restoreABIs(installed, old.Manifest.ABIs)
	for i, split := range splits {
		replaced := slices.ContainsFunc(parts, func(p part) bool { return p.app.Package.Split == split })
		if !replaced && !slices.Contains(ch.removed, split) {
			parts = append(parts, installed[i])
		}
	}
	if len(parts) > maxFiles {
		return nil, invalidAPK("the package would have %d APKs: the limit is %d", len(parts), maxFiles)
	}
	return parts, nil
}

// restoreABIs gives an installed package's APKs the ABIs that their files do not show: the controller
// installs small copies, which lack the native code. An ABI goes to the split named for it, or else to the base.
func restoreABIs(installed []part, abis []string) {
	for _, abi := range abis {
		if slices.ContainsFunc(installed, func(p part) bool { return slices.Contains(p.app.Package.ABIs, abi) }) {
			continue
		}
		name := "config." + strings.ReplaceAll(abi, "-", "_")
		named := slices.IndexFunc(installed, func(p part) bool { return strings.HasSuffix(p.app.Package.Split, name) })
		owner := &installed[max(named, 0)].app.Package
		owner.ABIs = append(owner.ABIs, abi)
	}
}
