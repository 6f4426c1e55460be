package manifest

import (
	"archive/zip"
	"slices"
	"strings"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Packaging holds the facts about a file, beyond its package, that Android's installer checks.
type Packaging struct {
	// Source is set for a source manifest. No device could pull or read it as an APK, so devices store its Archive.
	Source bool
	// CompressedResources is set if resources.arsc is compressed, or is not aligned to four bytes.
	CompressedResources bool
	// ImplicitlyExported is the class of the first component that has an intent filter and no android:exported.
	ImplicitlyExported string
	// NeedsSplit is a base's android:isSplitRequired.
	NeedsSplit bool
	// RequiredSplitTypes must each be among the SplitTypes of the app's splits.
	RequiredSplitTypes, SplitTypes []string
}

// CheckLevel returns the *Error with which the installer of an API level refuses the app's files, or nil.
// The rules that need the device, such as minSdkVersion and ABIs, are the package manager's.
func (a *App) CheckLevel(level int) error {
	p, target := &a.Packaging, a.Package.TargetSDK
	missingType := slices.ContainsFunc(p.RequiredSplitTypes, func(kind string) bool {
		_, found := slices.BinarySearch(p.SplitTypes, kind)
		return !found
	})
	switch {
	case level >= android.Android10 && p.NeedsSplit && len(a.Splits) == 0, level >= android.Android13 && missingType:
		return refuse(CodeMissingSplit, "Missing split for %s", a.Package.Name)
	case min(level, target) >= android.Android11 && p.CompressedResources:
		return refuse(CodeCompressedResources, "Failed parse during installPackageLI: Targeting R+ (version %d and above) requires "+
			"the resources.arsc of installed APKs to be stored uncompressed and aligned on a 4-byte boundary", android.Android11)
	case min(level, target) >= android.Android12 && p.ImplicitlyExported != "":
		return refuse(CodeMalformed, "Failed parse during installPackageLI: %s: Targeting S+ (version %d and above) requires "+
			"that an explicit value for android:exported be defined when intent filters are present", p.ImplicitlyExported, android.Android12)
	}
	return nil
}

func (b *builder) readPackaging(root *element) {
	list := func(name string) []string {
		return sortedSet(strings.FieldsFunc(b.text(root, name), func(r rune) bool { return r == ',' || unicode.IsSpace(r) }))
	}
	b.packaging = Packaging{
		Source:             b.source,
		NeedsSplit:         b.flag(root, "isSplitRequired", false) || b.flag(b.app, "isSplitRequired", false),
		RequiredSplitTypes: list("requiredSplitTypes"), SplitTypes: list("splitTypes"),
	}
	if b.source { // Its target SDK is a guess, and a build may merge the attribute in.
		return
	}
	for e := range b.app.all("activity", "activity-alias", "service", "receiver") {
		if _, explicit := e.attrs["exported"]; !explicit && len(b.filters(e)) > 0 {
			b.packaging.ImplicitlyExported = b.componentName(e, "name").Class
			return
		}
	}
}

func hasCompressedResources(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool {
		if f.Name != resourcesEntry {
			return false
		}
		offset, err := f.DataOffset()
		return err != nil || f.Method != zip.Store || offset%4 != 0
	})
}

// nativeABIs lists the directories under lib/ that hold native code. In a debuggable app any file there counts.
func nativeABIs(archive *zip.Reader, debuggable bool) (abis []string) {
	const maxABIs, maxName = 32, 64
	unsafe := func(r rune) bool { return r <= ' ' || r > '~' }
	for _, f := range archive.File {
		rest, inLib := strings.CutPrefix(f.Name, "lib/")
		abi, file, _ := strings.Cut(rest, "/")
		if !inLib || abi == "" || len(abi) > maxName || strings.ContainsFunc(abi, unsafe) || file == "" || strings.Contains(file, "/") {
			continue
		}
		isCode := debuggable || strings.HasPrefix(file, "lib") && strings.HasSuffix(file, ".so")
		if isCode && len(abis) < maxABIs && !slices.Contains(abis, abi) {
			abis = append(abis, abi)
		}
	}
	return sortedSet(abis)
}

// sortedSet sorts a list in place, and drops its repeats. An empty list becomes nil.
func sortedSet(list []string) []string {
	if len(list) == 0 {
		return nil
	}
	slices.Sort(list)
	return slices.Compact(list)
}
