package apps

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"time"

	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apkset"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Add parses an APK, a set of APKs or a source manifest and, unless this is a dry run, stores the file.
// An upload belongs to no fleet yet, so its level and ABIs are checked later, by RequestFor.
func (l *Library) Add(content io.Reader, options Options, dryRun bool) (api.App, error) {
	if err := os.MkdirAll(l.dir, 0o700); err != nil {
		return api.App{}, store.ToAPIError(err)
	}
	file, err := os.CreateTemp(l.dir, "upload-")
	if err != nil {
		return api.App{}, store.ToAPIError(err)
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()

	sum := sha256.New()
	size, err := io.Copy(io.MultiWriter(file, sum), io.LimitReader(content, api.MaxUploadBytes+1))
	if _, diskFailed := errors.AsType[*fs.PathError](err); diskFailed {
		return api.App{}, store.ToAPIError(err)
	} else if err != nil {
		return api.App{}, api.Errorf(api.CodeInvalid, "the upload was cut off (%v): send it again", err)
	}
	if size > api.MaxUploadBytes {
		return api.App{}, ErrTooLarge
	}
	parsed, err := l.describe(file, size, options)
	if err != nil {
		return api.App{}, err
	}
	if err := checkParsedSize(parsed); err != nil {
		return api.App{}, err
	}
	if text := l.normalizedText(file, size, options, parsed); text != nil {
		return l.Add(bytes.NewReader(text), options, dryRun)
	}
	// Options that change nothing must not make a second copy of the file.
	if options.Package != "" || options.Namespace != "" || len(options.Placeholders) > 0 {
		if plain, err := l.describe(file, size, Options{}); err == nil && reflect.DeepEqual(plain, parsed) {
			options = Options{}
		} else {
			fmt.Fprintf(sum, "\x00%q %q", options.Package, options.Placeholders)
			if options.Namespace != "" {
				fmt.Fprintf(sum, " %q", options.Namespace)
			}
		}
	}
	p := parsed.Package
	r := record{Options: options, App: api.App{
		Digest: digestPrefix + hex.EncodeToString(sum.Sum(nil)), Package: p.Name, Label: p.Application.Label,
		VersionCode: p.VersionCode, VersionName: p.VersionName, MinSDK: p.MinSDK, ABIs: p.ABIs, SizeBytes: size, Warnings: parsed.Warnings,
	}}
	if dryRun {
		return r.App, nil
	}
	return r.App, l.save(file, r)
}

// maxParsedSize leaves room in link.MaxMessage for the largest archive and profile.
const maxParsedSize = 40 << 20

// checkParsedSize refuses a manifest that no device could be sent. Only references or placeholders, repeated thousands of times, make one.
func checkParsedSize(parsed *manifest.App) error {
	text, err := json.Marshal(parsed.Package)
	if len(text) > maxParsedSize {
		return api.Errorf(api.CodeTooLarge, "the manifest takes %d MiB once its references and placeholders are resolved: the limit is %d MiB",
			len(text)>>20, maxParsedSize>>20)
	}
	return err
}

// normalizedText returns a source manifest as UTF-8 with "\n" line endings, so that its digest does not
// depend on the editor that saved it. It returns nil for a file that already has that form or is not text.
func (l *Library) normalizedText(file io.ReaderAt, size int64, options Options, parsed *manifest.App) []byte {
	const largestText = 16 << 20
	if size > largestText {
		return nil
	}
	raw, _ := io.ReadAll(io.NewSectionReader(file, 0, size)) // After a short read, the comparison below fails.
	text, err := textfile.Decode(raw)
	if err != nil || bytes.Equal(text, raw) {
		return nil
	}
	reparsed, err := l.describe(bytes.NewReader(text), int64(len(text)), options)
	if err != nil || !reflect.DeepEqual(reparsed.Package, parsed.Package) {
		return nil
	}
	return text
}

// ErrTooLarge is the error for a file larger than [api.MaxUploadBytes].
var ErrTooLarge = api.Errorf(api.CodeTooLarge,
	"the file is over the limit of %d MiB: only its manifest is used, so give that instead", api.MaxUploadBytes>>20)

func (l *Library) readOptions(o Options) apkset.Options {
	return apkset.Options{Options: manifest.Options{Package: o.Package, Namespace: o.Namespace, Placeholders: o.Placeholders}, TempDir: l.dir}
}

// describe reads an app for no device in particular, checks the profile inside it, and returns any failure as an API error.
func (l *Library) describe(file io.ReaderAt, size int64, options Options) (*manifest.App, error) {
	var parsed *manifest.App
	set, err := apkset.ReadForAnyRelease(file, size, l.readOptions(options))
	if err == nil {
		parsed, err = set.Describe()
	}
	switch _, diskFailed := errors.AsType[*fs.PathError](err); {
	case diskFailed:
		return nil, store.ToAPIError(err)
	case errors.Is(err, manifest.ErrTooLarge):
		return nil, api.Errorf(api.CodeTooLarge, "%v", err)
	case err != nil:
		return nil, api.Errorf(api.CodeInvalid, "%v", err)
	}
	_, err = profileOf(parsed, "")
	return parsed, err
}

// save moves an uploaded file to its place in the library, and commits its record.
func (l *Library) save(file *os.File, r record) error {
	if err := file.Sync(); err != nil {
		return store.ToAPIError(err)
	}
	l.commitMu.Lock()
	defer l.commitMu.Unlock()
	digest := r.App.Digest
	stored, known := l.records[digest]
	// The file of a known app is replaced too, so that uploading again repairs a damaged file.
	if err := os.Rename(file.Name(), l.path(digest)); err != nil {
		return store.ToAPIError(err)
	}
	if known {
		r = stored
	} else if err := l.store.Commit(appTable.Put(digest, r)); err != nil {
		return errors.Join(err, os.Remove(l.path(digest)))
	}
	r.uploaded, r.awaitingUse = time.Now(), true
	l.mu.Lock()
	defer l.mu.Unlock()
	l.records[digest] = r
	return nil
}
