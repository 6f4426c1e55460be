// Package apps stores the APKs and source manifests uploaded to a lab, one copy of each.
package apps

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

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
}

// Options supply what a Gradle build would add to a source manifest.
type Options struct {
	Package      string            `json:"package,omitempty"`
	Placeholders map[string]string `json:"placeholders,omitempty"`
}

// Library is a directory of files named by their digests, with a record of each in the store.
// A file is written before its record is committed, and deleted after its record is.
type Library struct {
	store *store.Store
	dir   string
	// commitMu serializes changes, and is held while they are written to disk.
	commitMu sync.Mutex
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
		if _, known := records[digestPrefix+file.Name()]; !known {
			_ = os.Remove(filepath.Join(dir, file.Name())) // A file that cannot be removed only wastes space.
		}
	}
	return &Library{store: s, dir: dir, records: records}, nil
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

// List returns the stored apps, by digest.
func (l *Library) List() []api.App {
	l.mu.RLock()
	defer l.mu.RUnlock()
	var list []api.App
	for _, r := range l.records {
		list = append(list, r.App)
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
	if err := l.store.Commit(appTable.Delete(digest)); err != nil {
		return err
	}
	l.mu.Lock()
	delete(l.records, digest)
	l.mu.Unlock()
	_ = os.Remove(l.path(digest)) // If this fails, the next Open deletes the file.
	return nil
}
