package manifest

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

const (
	// maxIconSize limits one bitmap's file, and maxCopiedIconsSize all that an App's Archive holds.
	maxIconSize        = 512 << 10
	maxCopiedIconsSize = 512 << 10
	// maxVariants is how many of an icon's files are considered, and maxDensities how many of those are copied.
	maxVariants, maxDensities = 32, 8
	// anyDensity is the qualifier anydpi, which marks an adaptive or vector icon even if its name was obfuscated.
	anyDensity = 0xfffe
	// An Archive has no resources, so its icons are the entries iconDir/CLASS/DENSITY. The application's CLASS is appIcon.
	iconDir = "assets/lab-icons-v1/"
	appIcon = "-"
)

// bitmap is an entry of an APK that holds an icon at one density.
type bitmap struct {
	*zip.File
	density int
}

// iconSet holds an APK's icons by class: the application's, and those of launcher activities that have their own.
type iconSet map[string][]bitmap

// ReadIcon returns the file of the bitmap that a launcher shows for an activity of an APK or of an App's Archive.
// An empty class means the application. Like Android, ReadIcon prefers the lowest density that is at least
// the given one. It returns nil if the icon has no bitmap, or if the APK is damaged. The file's content is not checked.
func ReadIcon(apk io.ReaderAt, size int64, class string, density int) []byte {
	archive, err := openZip(apk, size)
	if err != nil {
		return nil
	}
	icons := copiedIcons(archive)
	// An APK with a table and a manifest alone has no bitmaps to look for.
	if len(icons) == 0 && len(archive.File) > 2 {
		compiled, _ := readEntry(archive, manifestEntry, maxManifestSize)
		table, _ := readTable(archive, android.DefaultPlatform())
		icons = findIcons(archive, compiled, table)
	}
	bitmaps := icons[class]
	if len(bitmaps) == 0 {
		bitmaps = icons[appIcon]
	}
	if len(bitmaps) == 0 {
		return nil
	}
	file, _ := readFile(slices.MinFunc(bitmaps, closestTo(density)).File, maxIconSize)
	return file
}

// closestTo orders bitmaps by how well they suit a density. Scaling down looks better than scaling up.
func closestTo(density int) func(a, b bitmap) int {
	distance := func(b bitmap) int {
		if b.density < density {
			return math.MaxUint16 + density - b.density
		}
		return b.density - density
	}
	return func(a, b bitmap) int { return cmp.Compare(distance(a), distance(b)) }
}

// findIcons returns the bitmaps that a compiled manifest refers to. An adaptive or vector
// icon is XML, so only the bitmaps that the same resource has for older devices count.
func findIcons(archive *zip.Reader, compiled []byte, table *binres.Table) iconSet {
	declared := &iconDeclarations{table: table, activities: map[string]binres.Value{}, shown: map[string]binres.Value{}}
	if table == nil || binres.WalkXML(compiled, declared) != nil {
		return nil
	}
	icons := iconSet{}
	for class, resource := range declared.shown {
		files := table.Files(resource)
		for _, file := range files[:min(len(files), maxVariants)] {
			isKnown := slices.ContainsFunc(icons[class], func(b bitmap) bool { return b.density == file.Density })
			if isKnown || strings.HasSuffix(file.Path, ".xml") || file.Density == anyDensity {
				continue
			}
			if entry := findEntry(archive, file.Path); entry != nil && entry.UncompressedSize64 <= maxIconSize {
				icons[class] = append(icons[class], bitmap{entry, file.Density})
			}
		}
	}
	return icons
}

// copiedIcons returns the icons that withIcons put in an Archive.
func copiedIcons(archive *zip.Reader) iconSet {
	icons := iconSet{}
	for _, entry := range archive.File {
		if name, ok := strings.CutPrefix(entry.Name, iconDir); ok {
			class, densityText, _ := strings.Cut(name, "/")
			density, _ := strconv.Atoi(densityText)
			icons[class] = append(icons[class], bitmap{entry, density})
		}
	}
	return icons
}

// withIcons returns an Archive with icons added. If they do not all fit, each icon's most useful densities come first.
func withIcons(encoded []byte, icons iconSet) ([]byte, error) {
	if len(icons) == 0 {
		return encoded, nil
	}
	source, err := zip.NewReader(bytes.NewReader(encoded), int64(len(encoded)))
	if err != nil {
		return nil, err
	}
	// The zip writer only fails if its buffer or the source's does, and both are memory.
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, entry := range source.File {
		_ = archive.Copy(entry)
	}
	const xxhdpi = 480
	classes, room := slices.Sorted(maps.Keys(icons)), uint64(maxCopiedIconsSize)
	for choice := range maxDensities {
		for _, class := range classes {
			bitmaps := slices.SortedFunc(slices.Values(icons[class]), closestTo(xxhdpi))
			if choice >= len(bitmaps) || bitmaps[choice].UncompressedSize64 > room {
				continue
			}
			room -= bitmaps[choice].UncompressedSize64
			file, _ := readFile(bitmaps[choice].File, maxIconSize) // A damaged file is copied as an empty one, and gives a tile.
			w, err := archive.CreateHeader(&zip.FileHeader{Name: iconDir + class + "/" + strconv.Itoa(bitmaps[choice].density)})
			if err != nil {
				return nil, err
			}
			_, _ = w.Write(file)
		}
	}
	err = archive.Close()
	return out.Bytes(), err
}
