package manifest

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// The entries of an APK that are read.
const (
	manifestEntry  = "AndroidManifest.xml"
	resourcesEntry = "resources.arsc"
	profileEntry   = "assets/lab-profile.yaml"
)

func parseAPK(r io.ReaderAt, size int64, opts Options) (*App, error) {
	archive, err := openZip(r, size)
	if err != nil {
		return nil, err
	}
	data, err := readEntry(archive, manifestEntry, maxManifestSize)
	if err != nil {
		return nil, err
	}
	source := looksLikeXML(data)
	if source && len(archive.File) == 1 { // Devices of earlier releases store a source manifest in this form.
		return parseSource(data, opts)
	}
	if source || data == nil {
		return nil, explainArchive(archive)
	}
	table, err := readTable(archive, opts.Platform)
	if err != nil {
		return nil, err
	}
	app, err := parseBinary(data, table, opts)
	if err != nil {
		return nil, err
	}
	app.Archive, err = withIcons(app.Archive, findIcons(archive, data, table))
	if err != nil {
		return nil, err
	}
	app.Package.ABIs = nativeABIs(archive, app.Package.Application.Debuggable)
	app.Packaging.CompressedResources = hasCompressedResources(archive)
	app.Profile, err = readEntry(archive, profileEntry, maxProfileSize)
	if err != nil {
		return nil, err
	}
	return app, nil
}

func openZip(r io.ReaderAt, size int64) (*zip.Reader, error) {
	// The zip reader keeps the whole directory in memory, so cap what it may read.
	limited := &limitedReaderAt{r, maxDirectorySize}
	archive, err := zip.NewReader(limited, size)
	switch {
	case errors.Is(err, ErrTooLarge):
		return nil, tooLarge("the archive's list of entries", maxDirectorySize)
	case err != nil && !errors.Is(err, zip.ErrInsecurePath): // Entry paths do not matter, since nothing is extracted.
		return nil, refuse(CodeNotAPK, "the APK is cut off or damaged (%w): copy or build it again", err)
	}
	limited.left = math.MaxInt64
	return archive, nil
}

// limitedReaderAt fails with ErrTooLarge once more than left bytes have been read.
type limitedReaderAt struct {
	io.ReaderAt
	left int64
}

func (l *limitedReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	l.left -= int64(len(p))
	if l.left < 0 {
		return 0, ErrTooLarge
	}
	return l.ReaderAt.ReadAt(p, offset)
}

// readEntry returns nil for an entry that the archive lacks.
func readEntry(archive *zip.Reader, name string, limit int64) ([]byte, error) {
	entry := findEntry(archive, name)
	if entry == nil {
		return nil, nil
	}
	return readFile(entry, limit)
}

func findEntry(archive *zip.Reader, name string) *zip.File {
	i := slices.IndexFunc(archive.File, func(f *zip.File) bool { return f.Name == name })
	if i < 0 {
		return nil
	}
	return archive.File[i]
}

func readFile(entry *zip.File, limit int64) ([]byte, error) {
	if entry.UncompressedSize64 > uint64(limit) {
		return nil, tooLarge("the APK's "+entry.Name, limit)
	}
	// The zip reader fails as soon as an entry outgrows its stated size.
	data := bytes.NewBuffer(make([]byte, 0, entry.UncompressedSize64+bytes.MinRead))
	r, err := entry.Open()
	if err == nil {
		defer r.Close()
		_, err = data.ReadFrom(r)
	}
	if err != nil {
		return nil, damaged(entry.Name, err)
	}
	return data.Bytes(), nil
}

func readTable(archive *zip.Reader, platform android.Platform) (*binres.Table, error) {
	data, err := readEntry(archive, resourcesEntry, maxResourcesSize)
	if len(data) == 0 {
		return nil, err
	}
	table, err := binres.ReadTable(data, platform.APILevel)
	if err != nil {
		return nil, damaged(resourcesEntry, err)
	}
	return table, nil
}

func damaged(entry string, cause error) error {
	return refuse(CodeInvalidAPK, "the APK's %s is damaged (%w): copy or build it again", entry, cause)
}

// explainArchive returns the error for a zip that has no compiled manifest, naming what the file seems to be.
func explainArchive(archive *zip.Reader) error {
	has := func(suffix string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, suffix) })
	}
	switch {
	case has("BundleConfig.pb") || has("base/manifest/"+manifestEntry):
		return refuse(CodeNotAPK, "the file is an app bundle, not an APK: make one with bundletool build-apks --mode=universal")
	case has(".apk"):
		return refuse(CodeNotAPK, "the file is a set of APKs, not an APK: unzip it and install the base APK")
	case has(manifestEntry):
		return refuse(CodeNotAPK,
			"the archive is not an APK, as it has no compiled %s at its top: unzip it and install the manifest itself", manifestEntry)
	}
	return refuse(CodeNotAPK, "the archive is not an APK: it has no %s", manifestEntry)
}
