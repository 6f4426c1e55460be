// Package apkset reads an app that may come in several APKs, and chooses those that a device needs.
// A set is a zip of APKs, such as bundletool's or SAI's .apks, or an .xapk. One APK or source manifest is a set of one.
package apkset

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/junit"
)

// Options say how to read an app.
type Options struct {
	manifest.Options
	// ListTests fills Part.Tests.
	ListTests bool
	// TempDir holds one compressed APK of a set at a time. Empty means the system's directory.
	TempDir string
}

// Set is the parts of one app.
type Set struct {
	Parts []Part
	// Warnings say what the set holds that is not installed.
	Warnings []string
	// forAllDevices is set for bundletool's layout, which holds alternatives for every kind of device.
	forAllDevices bool
}

// Part is one APK, or a source manifest.
type Part struct {
	*manifest.App
	// Name is the part's file name, for messages. It is empty for a set of one.
	Name string
	// Entry is what OpenAPK needs to find the part: its index in the set's zip, or WholeFile.
	Entry int
	// IsAPK is false for a manifest that came by itself.
	IsAPK bool
	// Tests is the content of junit.IndexEntry, for a base that has an instrumentation.
	Tests []byte
	// entryName is the part's path in the set.
	entryName string
	// inflated is the size of the entries that were read from the APK.
	inflated sizes
}

// WholeFile is the Entry of a part that is not inside a set.
const WholeFile = -1

// Read parses a set, an APK or a source manifest. It does not check that the parts make an app: see Check.
func Read(file io.ReaderAt, size int64, options Options) (*Set, error) {
	archive := openZip(file, size)
	if archive != nil && startsOutside(file, archive) {
		return nil, errors.New("the archive is cut off or damaged: copy or build it again")
	}
	if archive != nil && isSet(archive) {
		return readSet(file, archive, options)
	}
	part, err := readPart(file, size, archive, options)
	if err != nil {
		return nil, err
	}
	part.Entry = WholeFile
	return &Set{Parts: []Part{part}}, nil
}

// ReadForAnyRelease is Read for an app that belongs to no fleet yet. A manifest may refer to resources that only newer releases have.
func ReadForAnyRelease(file io.ReaderAt, size int64, options Options) (*Set, error) {
	options.Platform = android.DefaultPlatform()
	set, err := Read(file, size, options)
	if _, isContent := errors.AsType[*manifest.Error](err); !isContent || errors.Is(err, manifest.ErrTooLarge) {
		return set, err
	}
	releases := android.Releases()
	options.Platform, _ = android.PlatformFor(releases[len(releases)-1])
	if set, newestErr := Read(file, size, options); newestErr == nil {
		return set, nil
	}
	return nil, err
}

// readPart parses one file. archive is the file as a zip, or nil if it is none.
func readPart(file io.ReaderAt, size int64, archive *zip.Reader, options Options) (Part, error) {
	app, err := manifest.Parse(file, size, options.Options)
	if err != nil || archive == nil {
		return Part{App: app}, err
	}
	part := Part{App: app, IsAPK: !app.Packaging.Source, inflated: inflatedSizes(archive)}
	if options.ListTests && part.IsAPK && app.Package.Split == "" && len(app.Package.Instrumentations) > 0 {
		part.Tests, err = junit.Index(archive)
	}
	return part, err
}

// Check returns an error unless the parts are one build of one app, with a base.
func (s *Set) Check() error {
	base := slices.IndexFunc(s.Parts, func(p Part) bool { return p.Package.Split == "" })
	if base < 0 {
		split := s.Parts[0].Package
		return fmt.Errorf("%s: Full install must include a base package: %.100q is a split of %s, so give the base APK with it",
			manifest.CodeInvalidAPK, split.Split, split.Name)
	}
	first := s.Parts[base]
	names := map[string]string{}
	for _, part := range s.Parts {
		p := &part.Package
		other, repeated := names[p.Split]
		names[p.Split] = part.Name
		switch {
		case p.Name != first.Package.Name:
			return fmt.Errorf("%s is %s, and %s is %s: install each app by itself", first.Name, first.Package.Name, part.Name, p.Name)
		case p.VersionCode != first.Package.VersionCode:
			return fmt.Errorf("%s has version code %d, and %s has %d: take all the APKs from one build",
				first.Name, first.Package.VersionCode, part.Name, p.VersionCode)
		case repeated && !s.forAllDevices && p.Split == "":
			return fmt.Errorf("%s and %s are both base APKs of %s: give one", other, part.Name, p.Name)
		case repeated && !s.forAllDevices:
			return fmt.Errorf("%s and %s are both the split %.100q: give one", other, part.Name, p.Split)
		}
	}
	return nil
}

// Describe checks the set, and returns the app as a whole, for no device in particular.
// Its minimum level is the lowest of any base, and its ABIs are all that the set has code for.
func (s *Set) Describe() (*manifest.App, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	app, _, err := s.Choose(Device{})
	if err != nil {
		return nil, err
	}
	app.Warnings = slices.Concat(s.Warnings, app.Warnings)
	var abis []string
	for _, part := range s.Parts {
		abis = append(abis, part.abis()...)
		if part.Package.Split == "" {
			app.Package.MinSDK = min(app.Package.MinSDK, part.Package.MinSDK)
		}
	}
	app.Package.ABIs = slices.Compact(slices.Sorted(slices.Values(abis)))
	return app, nil
}

// Tests returns the list of the app's tests, or nil. Only the first of a set's bases has been searched for them.
func (s *Set) Tests() []byte {
	for _, part := range s.Parts {
		if part.Tests != nil {
			return part.Tests
		}
	}
	return nil
}
