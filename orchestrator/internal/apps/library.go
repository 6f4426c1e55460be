// Package apps stores the APKs, sets of APKs and source manifests uploaded to a lab, one copy of each.
package apps

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

const digestPrefix = "sha256:"

// appTable is keyed by digest, and is part of the stored format.
const appTable store.Table[record] = "apps"

type record struct {
	App api.App `json:"app"`
	// Options are those given with the upload. Parsing the file again needs them.
	Options Options `json:"options,omitzero"`
	// uploaded is when the file was last uploaded. It is stored as the file's modification time.
	uploaded time.Time
	// awaitingUse is set from an upload until the app is held.
	awaitingUse bool
}

// Options supply what a Gradle build would add to a source manifest.
type Options struct {
	Package      string            `json:"package,omitempty"`
	Namespace    string            `json:"namespace,omitempty"`
	Placeholders map[string]string `json:"placeholders,omitempty"`
}

// Library is a directory of files named by their digests, with a record of each in the store.
// A file is written before its record is committed, and deleted after its record is.
type Library struct {
	store *store.Store
	dir   string
	// commitMu serializes changes, and is held while they are written to disk.
	commitMu sync.Mutex
	// holds counts, by digest, the calls of Hold that have not been released. commitMu guards it.
	holds map[string]int
	// mu guards records. It is never held across a write, so that a slow disk does not block Get.
	mu      sync.RWMutex
	records map[string]record
	cache   requestCache
}

// Open reads the records, and deletes what an interrupted upload or removal left in dir.
func Open(s *store.Store, dir string) (*Library, error) {
	records, err := appTable.All(s)
	if err != nil {
		return nil, err
	}
	files, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, file := range files {
		digest := digestPrefix + file.Name()
		r, known := records[digest]
		if !known {
			_ = os.Remove(filepath.Join(dir, file.Name())) // A file that cannot be removed only wastes space.
		} else if info, err := file.Info(); err == nil {
			r.uploaded = info.ModTime()
			records[digest] = r
		}
	}
	return &Library{store: s, dir: dir, records: records, holds: map[string]int{}}, nil
}

func (l *Library) path(digest string) string {
	return filepath.Join(l.dir, strings.TrimPrefix(digest, digestPrefix))
}

func (l *Library) find(digest string) (record, error) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	r, ok := l.records[digest]
	if !ok {
		return r, api.Errorf(api.CodeNotFound, "there is no stored app %.80q: upload it first", digest)
	}
	return r, nil
}

// Get describes a stored app.
func (l *Library) Get(digest string) (api.App, error) {
	r, err := l.find(digest)
	return r.App, err
}

// List returns the stored apps by digest, each with the time of its upload and with its uses.
func (l *Library) List(uses Uses) []api.App {
	l.mu.RLock()
	defer l.mu.RUnlock()
	var list []api.App
	for _, r := range l.records {
		list = append(list, r.describe(uses))
	}
	slices.SortFunc(list, func(a, b api.App) int { return cmp.Compare(a.Digest, b.Digest) })
	return list
}

// Remove deletes a stored app.
func (l *Library) Remove(digest string) error {
	l.commitMu.Lock()
	defer l.commitMu.Unlock()
	if _, err := l.find(digest); err != nil {
		return err
	}
	return l.removeLocked([]string{digest})
}

// removeLocked deletes stored apps, all or none. The caller holds commitMu.
func (l *Library) removeLocked(digests []string) error {
	var deletions []store.Write
	for _, digest := range digests {
		deletions = append(deletions, appTable.Delete(digest))
	}
	if err := l.store.Commit(deletions...); err != nil {
		return err
	}
	for _, digest := range digests {
		l.mu.Lock()
		delete(l.records, digest)
		l.mu.Unlock()
		l.cache.forget(digest)
		_ = os.Remove(l.path(digest)) // If this fails, the next Open deletes the file.
	}
	return nil
}

// profileOf parses the given profile or, if that is empty, the one inside the APK. It returns nil if there is neither.
func profileOf(app *manifest.App, given string) (*android.Profile, error) {
	text := app.Profile
	if given != "" {
		text = []byte(given)
	}
	if len(text) == 0 {
		return nil, nil
	}
	parsed, err := profile.Parse(text, &app.Package)
	if err != nil {
		return nil, api.Errorf(api.CodeInvalid, "the profile of %s: %v", app.Package.Name, err)
	}
	return parsed, nil
}

// Short returns a short name for an app together with its profile. A device stores the
// name at install and reports it back, so the controller can tell which build the device has.
func Short(ref api.AppRef) string {
	const length = 16
	name := strings.TrimPrefix(ref.Digest, digestPrefix)
	name = name[:min(len(name), length)]
	if ref.Profile != "" {
		sum := sha256.Sum256([]byte(ref.Profile))
		name += "+profile:" + hex.EncodeToString(sum[:])[:length]
	}
	return name
}
