package apps

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// maxCached is large enough that the fleet with the most apps boots without parsing any file twice.
const maxCached = 2 * api.MaxFleetApps

// requestCache holds the install requests made so far. Its lock is held while a file
// is parsed, so that devices that boot together wait for one parse and share the result.
type requestCache struct {
	mu       sync.Mutex
	requests map[requestKey]*link.InstallRequest
}

type requestKey struct {
	ref      api.AppRef
	apiLevel int
}

// RequestFor returns the request that installs a stored app on a device of the given platform.
// Callers share the request, and must not change it.
func (l *Library) RequestFor(ref api.AppRef, platform android.Platform) (*link.InstallRequest, error) {
	r, err := l.find(ref.Digest)
	if err != nil {
		return nil, err
	}
	c, key := &l.cache, requestKey{ref, platform.APILevel}
	c.mu.Lock()
	defer c.mu.Unlock()
	if request := c.requests[key]; request != nil {
		return request, nil
	}
	parsed, err := l.parseStored(r, platform)
	if err != nil {
		return nil, api.Errorf(api.CodeInternal, "cannot read the stored file of %s (%v): upload it again", r.App.Package, err)
	}
	request := &link.InstallRequest{Package: parsed.Package, Archive: parsed.Archive, Digest: Short(ref)}
	request.Profile, err = profileOf(parsed, ref.Profile)
	if err != nil {
		return nil, err
	}
	if c.requests == nil || len(c.requests) >= maxCached {
		c.requests = map[requestKey]*link.InstallRequest{}
	}
	c.requests[key] = request
	return request, nil
}

func (l *Library) parseStored(r record, platform android.Platform) (*manifest.App, error) {
	file, err := os.Open(l.path(r.App.Digest))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return parse(file, r.App.SizeBytes, r.Options, platform)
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
