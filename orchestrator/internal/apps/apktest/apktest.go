// Package apktest builds APKs and sets of them for tests.
package apktest

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"maps"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// Package is the package of an APK that names none.
const Package = "org.shop"

// APK describes an APK. The zero value is a base for any device.
type APK struct {
	Package, Split string
	VersionCode    int64
	MinSDK         int
	// Activity and Runner are the classes of an exported activity and of an instrumentation, if the APK has them.
	Activity, Runner string
	// Files are further entries, such as native libraries.
	Files Files
}

// Files maps the names of a zip's entries to their content.
type Files map[string][]byte

// Build returns the APK, with a compiled manifest.
func (a APK) Build() []byte {
	name := cmp.Or(a.Package, Package)
	pkg := android.Package{
		Name: name, Split: a.Split, VersionCode: a.VersionCode, MinSDK: cmp.Or(a.MinSDK, 21), TargetSDK: android.Android9,
		Application: android.Application{Process: name, Enabled: true},
	}
	if a.Activity != "" {
		component := android.Component{Name: android.ComponentName{Package: name, Class: a.Activity}, Process: name, Enabled: true, Exported: true}
		pkg.Activities = []android.Activity{{Component: component, TaskAffinity: name}}
	}
	if a.Runner != "" {
		pkg.Instrumentations = []android.Instrumentation{{Name: android.ComponentName{Package: name, Class: a.Runner}, TargetPackage: name}}
	}
	encoded := must(manifest.Encode(&pkg))
	files := Unzip(encoded)
	maps.Copy(files, a.Files)
	return Zip(zip.Deflate, files)
}

// Zip returns a zip of the files, in the order of their names.
func Zip(method uint16, files Files) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})).Write(files[name]))
	}
	must(0, archive.Close())
	return out.Bytes()
}

// Unzip returns the files of a zip.
func Unzip(data []byte) Files {
	files := Files{}
	for _, entry := range must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		files[entry.Name] = must(io.ReadAll(must(entry.Open())))
	}
	return files
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
