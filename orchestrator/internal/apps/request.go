package apps

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/manifest/junit"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apkset"
)

// maxCached is large enough that the fleet with the most apps boots without parsing any file twice.
const maxCached = 2 * api.MaxFleetApps

// requestCache holds the install requests and the refusals made so far. Its lock is held while a
// file is parsed, so that devices that boot together wait for one parse and share the result.
type requestCache struct {
	mu      sync.Mutex
	results map[requestKey]requestResult
}

type requestKey struct {
	ref    api.AppRef
	target Target
}

type requestResult struct {
	request *link.InstallRequest
	refusal error
}

func (c *requestCache) forget(digest string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.results, func(key requestKey, _ requestResult) bool { return key.ref.Digest == digest })
}

// RequestFor returns the request that installs a stored app on a kind of device. An error with api.CodeInvalid
// means that such a device cannot take the app. Callers share the request, and must not change it.
func (l *Library) RequestFor(ref api.AppRef, target Target) (*link.InstallRequest, error) {
	r, err := l.find(ref.Digest)
	if err != nil {
		return nil, err
	}
	c, key := &l.cache, requestKey{ref, target}
	c.mu.Lock()
	defer c.mu.Unlock()
	if result, cached := c.results[key]; cached {
		return result.request, result.refusal
	}
	request, err := l.makeRequest(r, ref, target)
	if err != nil && api.CodeOf(err) != api.CodeInvalid {
		return nil, err
	}
	if c.results == nil || len(c.results) >= maxCached {
		c.results = map[requestKey]requestResult{}
	}
	c.results[key] = requestResult{request, err}
	return request, err
}

// Check describes a stored app, and refuses a profile that does not fit the app.
func (l *Library) Check(ref api.AppRef) (api.App, error) {
	r, err := l.find(ref.Digest)
	if err != nil || ref.Profile == "" {
		return r.App, err
	}
	file, err := os.Open(l.path(ref.Digest))
	if err != nil {
		return r.App, errUnreadable(r, err)
	}
	defer file.Close()
	app, err := l.describe(file, r.App.SizeBytes, r.Options)
	if err != nil {
		return r.App, errUnreadable(r, err)
	}
	_, err = profileOf(app, ref.Profile)
	return r.App, err
}

func errUnreadable(r record, cause error) error {
	return api.Errorf(api.CodeInternal, "cannot read the stored file of %s (%v): upload it again", r.App.Package, cause)
}

func (l *Library) makeRequest(r record, ref api.AppRef, target Target) (*link.InstallRequest, error) {
	options := l.readOptions(r.Options)
	options.Platform, _ = android.PlatformFor(target.Release)
	options.ListTests = target.PlaysTests
	set, err := l.readStored(r, options)
	if err != nil {
		return nil, err
	}
	app, parts, err := set.Choose(target.device())
	if err != nil {
		return nil, api.Errorf(api.CodeInvalid, "%v", err)
	}
	if err := target.check(app); err != nil {
		return nil, err
	}
	request := &link.InstallRequest{Package: app.Package, Digest: Short(ref)}
	parts[0].Tests = set.Tests()
	for _, part := range parts {
		archive, err := deviceCopy(part, ref.Digest)
		if err != nil {
			return nil, err
		}
		if part.Package.Split == "" {
			request.Archive = archive
		} else {
			request.Splits = append(request.Splits, link.Split{Name: part.Package.Split, Archive: archive})
		}
	}
	request.Profile, err = profileOf(app, ref.Profile)
	if err != nil {
		return nil, err
	}
	return request, nil
}

func (l *Library) readStored(r record, options apkset.Options) (*apkset.Set, error) {
	file, err := os.Open(l.path(r.App.Digest))
	if err == nil {
		defer file.Close()
		var set *apkset.Set
		set, err = apkset.Read(file, r.App.SizeBytes, options)
		if err == nil {
			return set, nil
		}
		// If the file still reads as it did at its upload, the fault lies in its resources for this release, or in its DEX.
		if _, intactErr := apkset.ReadForAnyRelease(file, r.App.SizeBytes, l.readOptions(r.Options)); intactErr == nil {
			return nil, api.Errorf(api.CodeInvalid, "%s, read for Android %s: %v", r.App.Package, options.Platform.Release, err)
		}
	}
	return nil, errUnreadable(r, err)
}

// deviceCopy returns the small APK that devices store in a part's place. It has the part's
// manifest, the list of its tests, and a comment by which a device can fetch the original.
func deviceCopy(part apkset.Part, digest string) ([]byte, error) {
	if !part.IsAPK {
		return part.Archive, nil
	}
	source, err := zip.NewReader(bytes.NewReader(part.Archive), int64(len(part.Archive)))
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, entry := range source.File {
		if err := archive.Copy(entry); err != nil {
			return nil, err
		}
	}
	if part.Tests != nil {
		w, err := archive.Create(junit.IndexEntry)
		if err == nil {
			_, err = w.Write(part.Tests)
		}
		if err != nil {
			return nil, err
		}
	}
	err = errors.Join(archive.SetComment(fmt.Sprintf("%s%s/%d", link.OriginalComment, digest, part.Entry)), archive.Close())
	return out.Bytes(), err
}

// OpenOriginal opens the APK that the comment of a device's copy names, if mayRead allows the stored app's digest.
func (l *Library) OpenOriginal(name string, mayRead func(digest string) bool) (content io.ReadCloser, size int64, err error) {
	digest, entryText, _ := strings.Cut(name, "/")
	entry, err := strconv.Atoi(entryText)
	if err != nil || !mayRead(digest) {
		return nil, 0, fmt.Errorf("the device has no app %.100q", name)
	}
	r, err := l.find(digest)
	if err != nil {
		return nil, 0, err
	}
	file, err := os.Open(l.path(digest))
	if err != nil {
		return nil, 0, err
	}
	apk, size, err := apkset.OpenAPK(file, r.App.SizeBytes, entry)
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{apk, file}, size, nil
}
