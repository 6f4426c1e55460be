package apkset

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/zygotelab/zygotelab/agent/manifest"
)

// Limits on a set. Sizes are in bytes, and count all its APKs together.
const (
	MaxAPKs          = 4096
	maxUnpackedSize  = 1 << 30
	maxManifestsSize = 32 << 20
	maxResourcesSize = 512 << 20
	maxDirectorySize = 32 << 20
	// An APK is compressed already, so APKs that inflate more than maxRatio times are no real ones.
	maxRatio = 100
	// An APK of up to inMemorySize is inflated in memory, and APKs that take less together may have any ratio.
	inMemorySize = 16 << 20
)

func tooLarge(format string, args ...any) error {
	return fmt.Errorf("%w: %s: give the base APK and the splits that you need", manifest.ErrTooLarge, fmt.Sprintf(format, args...))
}

func readSet(file io.ReaderAt, archive *zip.Reader, options Options) (*Set, error) {
	l, err := readLayout(archive)
	if err != nil {
		return nil, err
	}
	if err := checkUnpackedSize(archive, l.apks); err != nil {
		return nil, err
	}
	set := &Set{Warnings: l.warnings, forAllDevices: l.forAllDevices}
	var total sizes
	for _, entry := range l.apks {
		part, err := readEntry(file, archive.File[entry], options)
		if err != nil {
			return nil, err
		}
		part.Entry, part.entryName = entry, archive.File[entry].Name
		part.Name = fmt.Sprintf("%.100q", part.entryName)
		if l.declaredPackage != "" && l.declaredPackage != part.Package.Name {
			return nil, fmt.Errorf("the set's %s names the app %.100q, and %s is %s: download the file again",
				xapkManifest, l.declaredPackage, part.Name, part.Package.Name)
		}
		total.manifests += part.inflated.manifests
		total.resources += part.inflated.resources
		if total.manifests > maxManifestsSize || total.resources > maxResourcesSize {
			return nil, tooLarge("the set's APKs may have %d MiB of manifests and %d MiB of resource tables", maxManifestsSize>>20, maxResourcesSize>>20)
		}
		set.Parts = append(set.Parts, part)
		// A set has one app, so later bases are the same tests again, and only cost time.
		options.ListTests = options.ListTests && part.Tests == nil
	}
	return set, nil
}

// checkUnpackedSize trusts the sizes in the directory, because the zip reader fails as soon as an entry outgrows its own.
func checkUnpackedSize(archive *zip.Reader, entries []int) error {
	var packed, unpacked uint64
	for _, entry := range entries {
		f := archive.File[entry]
		packed += min(f.CompressedSize64, maxUnpackedSize)
		unpacked += min(f.UncompressedSize64, maxUnpackedSize+1)
	}
	if unpacked > maxUnpackedSize {
		return tooLarge("the set's APKs unpack to over %d MiB", maxUnpackedSize>>20)
	}
	if unpacked > inMemorySize && unpacked > maxRatio*packed {
		return tooLarge("the set's APKs unpack to %d MiB, which is over %d times their size in the set", unpacked>>20, maxRatio)
	}
	return nil
}

func readEntry(file io.ReaderAt, f *zip.File, options Options) (Part, error) {
	apk, release, err := unpack(file, f, options.TempDir)
	if _, diskFailed := errors.AsType[*fs.PathError](err); diskFailed {
		return Part{}, err
	} else if err != nil {
		return Part{}, fmt.Errorf("the set's %.100q is damaged (%w): copy or build the set again", f.Name, err)
	}
	defer release()
	size := int64(f.UncompressedSize64)
	inner := openZip(apk, size)
	if inner != nil && isSet(inner) {
		return Part{}, errNested(f.Name)
	}
	part, err := readPart(apk, size, inner, options)
	if err != nil {
		return Part{}, fmt.Errorf("the set's %.100q: %w", f.Name, err)
	}
	if inner == nil {
		part.inflated.manifests = f.UncompressedSize64
	}
	return part, nil
}

// unpack checks an entry against its checksum, and gives access to its content at any offset.
func unpack(file io.ReaderAt, f *zip.File, tempDir string) (content io.ReaderAt, release func(), err error) {
	r, err := f.Open()
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	if f.Method == zip.Store {
		offset, _ := f.DataOffset() // Open has read the same header
		_, err := io.Copy(io.Discard, r)
		return io.NewSectionReader(file, offset, int64(f.UncompressedSize64)), func() {}, err
	}
	if f.UncompressedSize64 <= inMemorySize {
		data, err := io.ReadAll(r)
		return bytes.NewReader(data), func() {}, err
	}
	temp, err := os.CreateTemp(tempDir, "unpacked-")
	if err != nil {
		return nil, nil, err
	}
	release = func() { _, _ = temp.Close(), os.Remove(temp.Name()) }
	if _, err := io.Copy(temp, r); err != nil {
		release()
		return nil, nil, err
	}
	return temp, release, nil
}

// OpenAPK returns the bytes of the part with that Entry, and their number.
func OpenAPK(file io.ReaderAt, size int64, entry int) (io.Reader, int64, error) {
	if entry == WholeFile {
		return io.NewSectionReader(file, 0, size), size, nil
	}
	archive := openZip(file, size)
	if archive == nil || entry < 0 || entry >= len(archive.File) || archive.File[entry].UncompressedSize64 > maxUnpackedSize {
		return nil, 0, fmt.Errorf("the set has no APK at entry %d", entry)
	}
	content, err := archive.File[entry].Open()
	return content, int64(archive.File[entry].UncompressedSize64), err
}

// sizes counts the bytes that parsing inflates.
type sizes struct{ manifests, resources uint64 }

func inflatedSizes(apk *zip.Reader) sizes {
	sizeOf := func(name string) uint64 {
		if i := findEntry(apk, name); i >= 0 {
			return apk.File[i].UncompressedSize64
		}
		return 0
	}
	return sizes{manifests: sizeOf("AndroidManifest.xml") + sizeOf("assets/lab-profile.yaml"), resources: sizeOf("resources.arsc")}
}

// openZip returns nil for a file that is not a sound zip. manifest.Parse then says what is wrong with the file.
func openZip(file io.ReaderAt, size int64) *zip.Reader {
	// The zip reader keeps the whole directory in memory.
	budget := &readBudget{file, maxDirectorySize}
	archive, err := zip.NewReader(budget, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil
	}
	budget.left = math.MaxInt64
	return archive
}

// startsOutside reports whether a file's first entry is missing from the archive's directory. A set that is cut off
// soon after one of its APKs ends in that APK's directory, and would otherwise pass for that one APK.
func startsOutside(file io.ReaderAt, archive *zip.Reader) bool {
	const nameLengthAt, headerSize = 26, 30
	header := make([]byte, headerSize)
	if _, err := file.ReadAt(header, 0); err != nil || !bytes.HasPrefix(header, []byte("PK\x03\x04")) {
		return false
	}
	name := make([]byte, binary.LittleEndian.Uint16(header[nameLengthAt:]))
	_, err := file.ReadAt(name, headerSize)
	return err == nil && len(name) > 0 && findEntry(archive, string(name)) < 0 // Android's build tools pad with nameless entries.
}

// readBudget fails once more than left bytes have been read.
type readBudget struct {
	io.ReaderAt
	left int64
}

func (b *readBudget) ReadAt(p []byte, offset int64) (int, error) {
	b.left -= int64(len(p))
	if b.left < 0 {
		return 0, manifest.ErrTooLarge
	}
	return b.ReaderAt.ReadAt(p, offset)
}
