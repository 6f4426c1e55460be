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

// maxCached lets the largest fleet boot without reading any file twice.
const maxCached = 2 * api.MaxFleetApps

// requestCache is locked while a file is read, so that devices that boot together share one reading.
type requestCache struct {
	mu    sync.Mutex
	byRef map[api.AppRef]*link.InstallRequest
}

// Request returns what installs a stored app on a device. Callers share it, and must not change it.
func (l *Library) Request(ref api.AppRef) (*link.InstallRequest, error) {
	r, err := l.find(ref.Digest)
	if err != nil {
		return nil, err
	}
	c := &l.cache
	c.mu.Lock()
	defer c.mu.Unlock()
	if request := c.byRef[ref]; request != nil {
		return request, nil
	}
	parsed, err := l.read(r)
	if err != nil {
		return nil, api.Errorf(api.CodeInternal, "cannot read the stored file of %s (%v): upload it again", r.App.Package, err)
	}
	request := &link.InstallRequest{Package: parsed.Package, Archive: parsed.Archive, Digest: Short(ref)}
	request.Profile, err = profileOf(parsed, ref.Profile)
	if err != nil {
		return nil, err
	}
	if c.byRef == nil || len(c.byRef) >= maxCached {
		c.byRef = map[api.AppRef]*link.InstallRequest{}
	}
	c.byRef[ref] = request
	return request, nil
}

func (l *Library) read(r record) (*manifest.App, error) {
	file, err := os.Open(l.path(r.App.Digest))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return parse(file, r.App.SizeBytes, r.Options)
}

// profileOf reads the given profile, or else the app's own. There may be neither.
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

// Short names an app and its profile in a few characters. Devices keep it, to say what they have.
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
