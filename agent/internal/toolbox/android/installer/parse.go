//go:build linux

package installer

import (
	"fmt"
	"os"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
)

func invalidAPK(format string, args ...any) error {
	return &manifest.Error{Code: manifest.CodeInvalidAPK, Err: fmt.Errorf(format, args...)}
}

// parseAPKs fills in a request's package and profile, and returns the split name of each APK.
func parseAPKs(request *ipc.Install, apks []*os.File) (splits []string, err error) {
	properties, err := sysprop.Load()
	if err != nil {
		return nil, err
	}
	platform, err := android.PlatformFrom(properties)
	if err != nil {
		return nil, err
	}
	var apps []*manifest.App
	for _, apk := range apks {
		info, err := apk.Stat()
		if err != nil {
			return nil, err
		}
		app, err := manifest.Parse(apk, info.Size(), manifest.Options{Platform: platform})
		if err != nil {
			return nil, err
		}
		apps, splits = append(apps, app), append(splits, app.Package.Split)
	}
	i := slices.Index(splits, "")
	if i < 0 {
		return nil, invalidAPK("Full install must include a base package")
	}
	base := apps[i]
	request.Package = base.Package
	for _, app := range apps {
		switch part := &app.Package; {
		case part.Name != base.Package.Name:
			return nil, invalidAPK("package %s inconsistent with %s", part.Name, base.Package.Name)
		case part.VersionCode != base.Package.VersionCode:
			return nil, invalidAPK("version code %d inconsistent with %d", part.VersionCode, base.Package.VersionCode)
		case part.Split != "":
			addComponents(&request.Package, part)
		}
	}
	if base.Profile != nil {
		request.Profile, err = profile.Parse(base.Profile, &request.Package)
		if err != nil {
			return nil, invalidAPK("assets/lab-profile.yaml: %w", err)
		}
	}
	return splits, nil
}

// addComponents adds a feature split's components to the base. Where both declare a component, the base's declaration is kept.
func addComponents(base, split *android.Package) {
	base.Activities = appendNew(base, base.Activities, split.Activities, func(a android.Activity) string { return a.Name.Class })
	base.Providers = appendNew(base, base.Providers, split.Providers, func(p android.Provider) string { return p.Name.Class })
	class := func(c android.Component) string { return c.Name.Class }
	base.Services = appendNew(base, base.Services, split.Services, class)
	base.Receivers = appendNew(base, base.Receivers, split.Receivers, class)
}

func appendNew[T any](base *android.Package, list, more []T, class func(T) string) []T {
	return append(list, slices.DeleteFunc(more, func(component T) bool { return base.KindOf(class(component)) != "" })...)
}
