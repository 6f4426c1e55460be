package apps

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps/apkset"
)

// The values that the image's build.prop gives a device.
const (
	defaultDensity = 420
	defaultLocale  = "en-US"
)

// Target is the kind of device that an app is read for. Targets can be compared.
type Target struct {
	Release string
	// Level is the API level by which the installer accepts apps, which a property may set apart from the release.
	Level int
	// ABIs are joined by commas, the preferred one first. They are empty if they are not known.
	ABIs       string
	Density    int
	Language   string
	PlaysTests bool
	// Attached is set for a device whose own installer judges an app. Its Level is 0 until the device is known.
	Attached bool
}

// AttachedTarget returns the target of an attached device. What is not known of the device is zero.
func AttachedTarget(level, density int, locale string) Target {
	releases := android.Releases()
	nearest := releases[min(max(level-android.Android9, 0), len(releases)-1)]
	language, _, _ := strings.Cut(locale, "-")
	return Target{Release: nearest, Level: level, Density: density, Language: language, Attached: true}
}

// TargetFor returns the target of devices that boot with these properties, which must name a known release.
func TargetFor(properties map[string]string) Target {
	platform, _ := android.PlatformFrom(properties)
	language, _, _ := strings.Cut(cmp.Or(properties["persist.sys.locale"], defaultLocale), "-")
	return Target{
		Release: platform.Release, Level: android.InstallerFor(platform, properties).Level, ABIs: properties[android.PropABIList],
		Density: cmp.Or(platform.Display.Density, defaultDensity), Language: language, PlaysTests: properties[android.PropPlayTests] == "1",
	}
}

// OrABIs returns the target with these ABIs, unless its own are known.
func (t Target) OrABIs(abis []string) Target {
	t.ABIs = cmp.Or(t.ABIs, strings.Join(abis, ","))
	return t
}

func (t Target) device() apkset.Device {
	abis := strings.FieldsFunc(t.ABIs, func(r rune) bool { return r == ',' })
	return apkset.Device{Level: t.Level, ABIs: abis, Density: t.Density, Language: t.Language}
}

// CheckDescribed refuses an app that is not stored yet, as far as its description tells.
func (t Target) CheckDescribed(app api.App) error {
	return t.check(&manifest.App{Package: android.Package{Name: app.Package, MinSDK: app.MinSDK, TargetSDK: t.Level, ABIs: app.ABIs}})
}

// check refuses an app as the device's installer would, in Android's words, and adds the fix.
// A missing shared library is let through, since no code runs that would load it.
func (t Target) check(app *manifest.App) error {
	// Scripts rely on the default release taking an app of any level and ABI from the lab.
	if t.Release == android.DefaultPlatform().Release || t.Attached {
		return nil
	}
	pkg := &app.Package
	if refusal, ok := errors.AsType[*manifest.Error](app.CheckLevel(t.Level)); ok {
		return api.Errorf(api.CodeInvalid, "%s: %v", refusal.Code, refusal)
	}
	for _, refusal := range (android.Installer{Level: t.Level, ABIs: t.device().ABIs}).Check(pkg) {
		var fix string
		switch {
		case refusal.Code == android.InstallFailedOlderSDK:
			fix = fmt.Sprintf("%s needs %s", pkg.Name, fleetWithLevel(pkg.MinSDK))
		case refusal.Code == android.InstallFailedDeprecatedSDK:
			fix = pkg.Name + " needs a fleet with an older --android"
		case refusal.Code == android.InstallFailedNoMatchingABIs && t.ABIs != "":
			fix = fmt.Sprintf("%s has code for %s, and the device has %s; use --props, or --property %s=%s",
				pkg.Name, strings.Join(pkg.ABIs, ", "), t.ABIs, android.PropABIList, pkg.ABIs[0])
		default:
			continue
		}
		return api.Errorf(api.CodeInvalid, "%v: %s", refusal, fix)
	}
	return nil
}

func fleetWithLevel(level int) string {
	for _, release := range android.Releases() {
		if platform, _ := android.PlatformFor(release); platform.APILevel >= level {
			return "a fleet with --android " + release + " or later"
		}
	}
	return fmt.Sprintf("a fleet with --property ro.build.version.sdk=%d", level)
}
