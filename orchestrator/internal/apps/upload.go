package apps

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"

	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Add reads an APK or a source manifest and, unless this is a dry run, keeps it.
func (l *Library) Add(content io.Reader, options Options, dryRun bool) (api.App, error) {
	if err := os.MkdirAll(l.dir, 0o700); err != nil {
		return api.App{}, store.Problem(err)
	}
	file, err := os.CreateTemp(l.dir, "upload-")
	if err != nil {
		return api.App{}, store.Problem(err)
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()

	sum := sha256.New()
	size, err := io.Copy(io.MultiWriter(file, sum), io.LimitReader(content, api.MaxUploadBytes+1))
	if _, disk := errors.AsType[*fs.PathError](err); disk {
		return api.App{}, store.Problem(err)
	} else if err != nil {
		return api.App{}, api.Errorf(api.CodeInvalid, "the upload was cut off (%v): send it again", err)
	}
	if size > api.MaxUploadBytes {
		return api.App{}, ErrTooLarge
	}
	parsed, err := parse(file, size, options)
	if err != nil {
		return api.App{}, err
	}
	if text := cleanText(file, size, options, parsed); text != nil {
		return l.Add(bytes.NewReader(text), options, dryRun)
	}
	// Options that change nothing must not make a second copy of the file.
	if options.Package != "" || len(options.Placeholders) > 0 {
		if plain, err := parse(file, size, Options{}); err == nil && reflect.DeepEqual(plain, parsed) {
			options = Options{}
		} else {
			fmt.Fprintf(sum, "\x00%q %q", options.Package, options.Placeholders)
		}
	}
	p := parsed.Package
	r := record{Options: options, App: api.App{
		Digest: digestPrefix + hex.EncodeToString(sum.Sum(nil)), Package: p.Name, Label: p.Application.Label,
		VersionCode: p.VersionCode, VersionName: p.VersionName, SizeBytes: size, Warnings: parsed.Warnings,
	}}
	if dryRun {
		return r.App, nil
	}
	return r.App, l.keep(file, r)
}

// cleanText returns a source manifest in plain UTF-8, so that it is one app however an
// editor saved it. It returns nil for a file that is that already, or is no text.
func cleanText(file io.ReaderAt, size int64, options Options, parsed *manifest.App) []byte {
	const largestText = 16 << 20
	if size > largestText {
		return nil
	}
	raw, _ := io.ReadAll(io.NewSectionReader(file, 0, size)) // a part of it fails the comparison
	text, err := textfile.Decode(raw)
	if err != nil || bytes.Equal(text, raw) {
		return nil
	}
	if again, err := parse(bytes.NewReader(text), int64(len(text)), options); err != nil || !reflect.DeepEqual(again.Package, parsed.Package) {
		return nil
	}
	return text
}

// ErrTooLarge refuses a file past [api.MaxUploadBytes].
var ErrTooLarge = api.Errorf(api.CodeTooLarge, "the file is over the limit of %d MiB: only its manifest is used, so give that instead", api.MaxUploadBytes>>20)

func parse(file io.ReaderAt, size int64, options Options) (*manifest.App, error) {
	parsed, err := manifest.Parse(file, size, manifest.Options{Package: options.Package, Placeholders: options.Placeholders})
	switch {
	case errors.Is(err, manifest.ErrTooLarge):
		return nil, api.Errorf(api.CodeTooLarge, "%v", err)
	case err != nil:
		return nil, api.Errorf(api.CodeInvalid, "%v", err)
	}
	_, err = profileOf(parsed, "")
	return parsed, err
}

func (l *Library) keep(file *os.File, r record) error {
	if err := file.Sync(); err != nil {
		return store.Problem(err)
	}
	l.change.Lock()
	defer l.change.Unlock()
	digest := r.App.Digest
	_, known := l.records[digest]
	if !known && len(l.records) >= api.MaxStoredApps {
		return api.Errorf(api.CodeConflict, "the lab has its limit of %d stored apps: delete one with DELETE /v1/apps/DIGEST", api.MaxStoredApps)
	}
	// A known app's file is replaced too, which mends one that was damaged.
	if err := os.Rename(file.Name(), l.path(digest)); err != nil || known {
		return store.Problem(err)
	}
	if err := l.store.Commit(appTable.Put(digest, r)); err != nil {
		return errors.Join(err, os.Remove(l.path(digest)))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.records[digest] = r
	return nil
}
