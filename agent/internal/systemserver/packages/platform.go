//go:build linux

package packages

import (
	"path"

	"github.com/zygotelab/zygotelab/agent/android"
)

// imageTime is the date that a phone gives the files of its image: the start of 2009, in Unix seconds.
const imageTime = 1230768000

// addPlatformPackages adds the platform's own packages, with what their stored records say. It touches no file.
func (s *Service) addPlatformPackages(known map[string]*app, stored map[string]record) {
	for _, pkg := range android.PlatformPackages(s.system.Platform) {
		name := pkg.Manifest.Name
		if known[name] != nil { // An app of that name was built in, or was installed before the image had the package.
			continue
		}
		known[name] = newApp(record{
			Manifest: pkg.Manifest, UID: pkg.UID, System: true, Platform: true,
			platformDir: path.Dir(pkg.APK), Files: []string{path.Base(pkg.APK)}, FirstInstall: imageTime, LastUpdate: imageTime,
			Overrides: stored[name].Overrides, PackageState: stored[name].PackageState,
		}, s.newLiveState(name, false, true))
	}
}
