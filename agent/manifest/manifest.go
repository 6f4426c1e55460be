// Package manifest reads an app, from an APK or from a source
// AndroidManifest.xml, into the android.Package that devices install.
package manifest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// MaxFileSize is the size of the largest APK, in bytes.
const MaxFileSize = 1 << 30

// Limits on what a file holds. Sizes are in bytes, after inflating.
const (
	maxManifestSize  = 8 << 20
	maxResourcesSize = 64 << 20
	maxProfileSize   = 1 << 20
	maxDirectorySize = 32 << 20
	maxDepth         = 32
	maxElements      = 50_000
	maxWarnings      = 20
)

// Options supplies what a Gradle build would add to a source manifest, and the platform to read an app for.
type Options struct {
	// Package names an app whose manifest has no package attribute.
	Package string
	// Namespace is where a source manifest's relative class names live. It defaults to the package's name.
	// With a Namespace, Package also replaces the manifest's package attribute, as Gradle's applicationId does.
	Namespace string
	// Placeholders gives the values of ${name}. ${applicationId} is the package's name.
	Placeholders map[string]string
	// Platform decides which resources, permissions and defaults apply. The zero value means android.DefaultPlatform.
	Platform android.Platform
}

// App is a parsed APK or source manifest.
type App struct {
	Package android.Package
	// Warnings say what was guessed or left out.
	Warnings []string
	// Archive is an APK that holds only the compiled manifest and the launcher's icons. Devices store it in place of the whole APK.
	Archive []byte
	// Splits are the splits that Merge added to a base, sorted by name.
	Splits []Split
	// Packaging holds the facts that decide whether Android's installer takes the file.
	Packaging Packaging
	// Profile is the APK's assets/lab-profile.yaml, or nil.
	Profile []byte
}

// The codes with which Android's installer refuses a file.
const (
	CodeNotAPK         = "INSTALL_PARSE_FAILED_NOT_APK"
	CodeMalformed      = "INSTALL_PARSE_FAILED_MANIFEST_MALFORMED"
	CodeBadPackageName = "INSTALL_PARSE_FAILED_BAD_PACKAGE_NAME"
	CodeInvalidAPK     = "INSTALL_FAILED_INVALID_APK"
	CodeMissingSplit   = "INSTALL_FAILED_MISSING_SPLIT"
	// CodeCompressedResources is a number, because Android has no name for the failure.
	CodeCompressedResources = "-124"
)

// Error is a problem with a file's content.
type Error struct {
	// Code is Android's name for the failure.
	Code string
	Err  error
}

func (e *Error) Error() string { return e.Err.Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

func refuse(code, format string, args ...any) error {
	return &Error{Code: code, Err: fmt.Errorf(format, args...)}
}

// Causes that callers tell apart with errors.Is.
var (
	// ErrNoPackage means that a source manifest needs Options.Package.
	ErrNoPackage = errors.New("the manifest has no package attribute")
	// ErrTooLarge means that a file, or a part of it, is larger than its limit.
	ErrTooLarge = errors.New("too large")
)

func tooLarge(what string, limit int64) error {
	return refuse(CodeInvalidAPK, "%s is %w: the limit is %d MiB", what, ErrTooLarge, limit>>20)
}

// ParseFile is Parse for a file, whose path it adds to errors.
func ParseFile(path string, opts Options) (*App, error) {
	// Opening a pipe could block, so check the file's type first.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, refuse(CodeNotAPK, "%s is not a regular file: give an APK or an AndroidManifest.xml", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	app, err := Parse(file, info.Size(), opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return app, nil
}

// Parse reads an APK or a manifest, and detects the format from the content.
// A problem with the content is returned as an *Error.
func Parse(r io.ReaderAt, size int64, opts Options) (*App, error) {
	if size <= 0 {
		return nil, refuse(CodeNotAPK, "the file is empty: give an APK or an AndroidManifest.xml")
	}
	if size > MaxFileSize {
		return nil, tooLarge("the file", MaxFileSize)
	}
	if opts.Platform.APILevel == 0 {
		opts.Platform = android.DefaultPlatform()
	}
	head, err := readStart(r, min(size, 1024))
	if err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte("PK")):
		return parseAPK(r, size, opts)
	case !binres.IsXML(head) && !looksLikeXML(head):
		return nil, refuse(CodeNotAPK, "the file is not an APK or an AndroidManifest.xml: it starts as neither a zip archive nor XML")
	case size > maxManifestSize:
		return nil, tooLarge("the manifest", maxManifestSize)
	}
	data, err := readStart(r, size)
	if err != nil {
		return nil, err
	}
	if binres.IsXML(data) {
		return parseBinary(data, nil, opts)
	}
	return parseSource(data, opts)
}

func readStart(r io.ReaderAt, size int64) ([]byte, error) {
	data := make([]byte, size)
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, size), data); err != nil {
		return nil, fmt.Errorf("read the app: %w", err)
	}
	return data, nil
}
