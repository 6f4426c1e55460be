package images

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// addPlatformPackages adds the APKs of the platform's own packages. One image serves every release, so they have the default one's version.
func (t tree) addPlatformPackages() error {
	for _, pkg := range android.PlatformPackages(android.DefaultPlatform()) {
		apk, err := manifest.Encode(&pkg.Manifest)
		if err != nil {
			return err
		}
		t[pkg.APK[1:]] = node{0o644, string(apk)}
	}
	return nil
}
