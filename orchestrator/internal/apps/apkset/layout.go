package apkset

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
)

const (
	// xapkManifest describes an .xapk, and tableOfContents marks bundletool's layout.
	xapkManifest        = "manifest.json"
	tableOfContents     = "toc.pb"
	maxXAPKManifestSize = 1 << 20
)

func hasExtension(name string, extensions ...string) bool {
	// macOS's archiver adds a file of attributes for each file, under the same name.
	isAttributes := strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(path.Base(name), "._")
	return !isAttributes && slices.Contains(extensions, strings.ToLower(path.Ext(name)))
}

func isNestedSet(f *zip.File) bool { return hasExtension(f.Name, ".apks", ".xapk", ".apkm") }

// isSet tells a set from an APK or an app bundle, either of which may hold APKs as assets.
func isSet(archive *zip.Reader) bool {
	if findEntry(archive, "AndroidManifest.xml") >= 0 || findEntry(archive, "BundleConfig.pb") >= 0 {
		return false
	}
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool {
		return hasExtension(f.Name, ".apk") || isNestedSet(f) || f.Name == tableOfContents || f.Name == xapkManifest
	})
}

func findEntry(archive *zip.Reader, name string) int {
	return slices.IndexFunc(archive.File, func(f *zip.File) bool { return f.Name == name })
}

// layout is what the names of a set's entries say.
type layout struct {
	// apks are the indexes of the entries that a device may install.
	apks          []int
	forAllDevices bool
	// declaredPackage is the package that an .xapk says that it holds, or "".
	declaredPackage string
	warnings        []string
}

func readLayout(archive *zip.Reader) (layout, error) {
	var l layout
	expansions := 0
	for i, f := range archive.File {
		switch {
		case leavesArchive(f.Name):
			return l, fmt.Errorf("the set's entry %.100q has a path outside the set: get the file again from a source that you trust", f.Name)
		case isNestedSet(f):
			return l, errNested(f.Name)
		case hasExtension(f.Name, ".apk"):
			l.apks = append(l.apks, i)
		case hasExtension(f.Name, ".obb"):
			expansions++
		}
	}
	if expansions > 0 {
		l.warnings = append(l.warnings, "expansion files (.obb) are not copied to devices, which run no code to read them: use adb push if a tool needs one")
	}
	if err := l.applyXAPKManifest(archive); err != nil {
		return l, err
	}
	l.applyBundletoolFolders(archive)
	if len(l.apks) == 0 {
		return l, errors.New("the set has no APK that a device can install: build it again with bundletool build-apks")
	}
	if len(l.apks) > MaxAPKs {
		return l, tooLarge("the set has %d APKs, and the limit is %d", len(l.apks), MaxAPKs)
	}
	return l, nil
}

func errNested(name string) error {
	return fmt.Errorf("%.100q is a set of APKs inside a set: unzip the outer one, and install the inner one", name)
}

func leavesArchive(name string) bool {
	parts := strings.Split(strings.ReplaceAll(name, `\`, "/"), "/")
	return (parts[0] == "" && len(parts) > 1) || strings.HasSuffix(parts[0], ":") || slices.Contains(parts, "..")
}

// applyBundletoolFolders keeps the splits of bundletool's layout, or else its standalone APKs, which are
// for devices older than Android 5. Instant apps, asset packs and archived apps are never installed.
func (l *layout) applyBundletoolFolders(archive *zip.Reader) {
	within := func(folders ...string) []int {
		return slices.DeleteFunc(slices.Clone(l.apks), func(i int) bool { return !slices.Contains(folders, path.Dir(archive.File[i].Name)) })
	}
	splits, standalones := within("splits", "system"), within("standalones")
	if findEntry(archive, tableOfContents) < 0 && len(standalones) == 0 {
		return
	}
	if len(within("asset-slices")) > 0 {
		l.warnings = append(l.warnings, "asset packs are not installed, since devices run no code to read them")
	}
	l.forAllDevices = true
	switch {
	case len(splits) > 0:
		l.apks = splits
	case len(standalones) > 0:
		l.apks = standalones
	default:
		l.apks = within(".") // universal.apk
	}
}

// applyXAPKManifest keeps the APKs that an .xapk's manifest lists, if it lists any.
func (l *layout) applyXAPKManifest(archive *zip.Reader) error {
	i := findEntry(archive, xapkManifest)
	if i < 0 {
		return nil
	}
	var described struct {
		Package string `json:"package_name"`
		Splits  []struct {
			File string `json:"file"`
		} `json:"split_apks"`
	}
	text, err := readText(archive.File[i])
	if err == nil {
		err = json.Unmarshal(text, &described)
	}
	if err != nil {
		return fmt.Errorf("the set's %s is damaged (%w): download the file again", xapkManifest, err)
	}
	l.declaredPackage = described.Package
	if len(described.Splits) == 0 {
		return nil
	}
	byName := map[string]int{}
	for _, entry := range l.apks {
		byName[archive.File[entry].Name] = entry
	}
	l.apks = nil
	for _, split := range described.Splits {
		entry, found := byName[split.File]
		if !found {
			return fmt.Errorf("the set's %s lists %.100q, which the set lacks: download the file again", xapkManifest, split.File)
		}
		l.apks = append(l.apks, entry)
	}
	return nil
}

func readText(f *zip.File) ([]byte, error) {
	if f.UncompressedSize64 > maxXAPKManifestSize {
		return nil, fmt.Errorf("it is over the limit of %d MiB", maxXAPKManifestSize>>20)
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return textfile.Decode(data)
}
