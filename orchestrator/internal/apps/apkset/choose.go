package apkset

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest"
)

// Device is what decides between the parts of a set. A field that is zero rules nothing out.
type Device struct {
	Level int
	// ABIs has the preferred one first.
	ABIs    []string
	Density int
	// Language is a code such as "en".
	Language string
}

// Choose returns the app that a device installs from a set that has passed Check, and its parts, the base first.
// If no part suits the device, the app has a level or ABIs that the device's installer refuses.
func (s *Set) Choose(device Device) (*manifest.App, []Part, error) {
	parts := bestOfEachSplit(s.Parts, device)
	parts, unusableABIs := forBestABI(parts, device.ABIs)
	if s.forAllDevices {
		parts = forDisplayAndLanguage(parts, device)
	}
	apps := make([]*manifest.App, len(parts))
	for i, part := range parts {
		apps[i] = part.App
	}
	app, err := manifest.Merge(apps...)
	if err != nil {
		return nil, nil, err
	}
	app.Package.ABIs = slices.Compact(slices.Sorted(slices.Values(slices.Concat(app.Package.ABIs, unusableABIs))))
	return app, parts, nil
}

// bestOfEachSplit keeps one part for each split name, sorted by that name. bundletool builds the
// base and the splits again for each range of API levels, and a standalone APK for each ABI and density.
func bestOfEachSplit(parts []Part, device Device) []Part {
	unfit := func(p Part) int {
		usable := func(abi string) bool { return slices.Contains(device.ABIs, abi) }
		tooNew := device.Level > 0 && p.Package.MinSDK > device.Level
		switch {
		case tooNew:
			return 1 + p.Package.MinSDK // if all are too new, the refusal names the lowest level
		case len(device.ABIs) > 0 && len(p.abis()) > 0 && !slices.ContainsFunc(p.abis(), usable):
			return 1
		}
		return 0
	}
	abiRank := func(p Part) int {
		return slices.IndexFunc(device.ABIs, func(abi string) bool { return slices.Contains(p.abis(), abi) })
	}
	parts = slices.SortedStableFunc(slices.Values(parts), func(a, b Part) int {
		return cmp.Or(
			cmp.Compare(a.Package.Split, b.Package.Split), cmp.Compare(unfit(a), unfit(b)), cmp.Compare(b.Package.MinSDK, a.Package.MinSDK),
			cmp.Compare(abiRank(a), abiRank(b)), cmp.Compare(a.densityDistance(device), b.densityDistance(device)),
		)
	})
	return slices.CompactFunc(parts, func(a, b Part) bool { return a.Package.Split == b.Package.Split })
}

// forBestABI keeps the ABI splits of the first of the device's ABIs that has any. If none has, it returns the splits' ABIs.
func forBestABI(parts []Part, deviceABIs []string) (kept []Part, unusableABIs []string) {
	if len(deviceABIs) == 0 {
		return parts, nil
	}
	var offered []string
	for _, part := range parts {
		if abi := part.splitABI(); abi != "" {
			offered = append(offered, abi)
		}
	}
	best := slices.IndexFunc(deviceABIs, func(abi string) bool { return slices.Contains(offered, abi) })
	if best < 0 {
		unusableABIs = offered
	}
	return slices.DeleteFunc(parts, func(p Part) bool {
		return p.splitABI() != "" && (best < 0 || p.splitABI() != deviceABIs[best])
	}), unusableABIs
}

var (
	densities    = map[string]int{"ldpi": 120, "mdpi": 160, "tvdpi": 213, "hdpi": 240, "xhdpi": 320, "xxhdpi": 480, "xxxhdpi": 640}
	languageCode = regexp.MustCompile(`^[a-z]{2,3}$`)
	// splitABIs maps the ABI in a split's name, which cannot hold a dash, to the ABI's own name.
	splitABIs = map[string]string{
		"armeabi": "armeabi", "armeabi_v7a": "armeabi-v7a", "arm64_v8a": "arm64-v8a",
		"x86": "x86", "x86_64": "x86_64", "mips": "mips", "mips64": "mips64", "riscv64": "riscv64",
	}
)

// forDisplayAndLanguage keeps each module's split of the nearest density, and its split of the device's language.
// It also drops the feature modules that need a newer level, as an app store does.
func forDisplayAndLanguage(parts []Part, device Device) []Part {
	nearest, tooNew := map[string]int{}, map[string]bool{}
	for _, part := range parts {
		module, config := part.splitName()
		if distance, seen := nearest[module]; densities[config] != 0 && (!seen || part.densityDistance(device) < distance) {
			nearest[module] = part.densityDistance(device)
		}
		if module != "" && config == "" && device.Level > 0 && part.Package.MinSDK > device.Level {
			tooNew[module] = true
		}
	}
	return slices.DeleteFunc(parts, func(part Part) bool {
		module, config := part.splitName()
		otherDensity := densities[config] != 0 && part.densityDistance(device) != nearest[module]
		otherLanguage := device.Language != "" && languageCode.MatchString(config) && config != device.Language
		return tooNew[module] || otherDensity || otherLanguage
	})
}

// splitName divides a name such as "config.x86" or "checkout.config.de". The base's module is "".
func (p Part) splitName() (module, config string) {
	module, config, _ = strings.Cut("."+p.Package.Split, ".config.")
	return strings.TrimPrefix(module, "."), config
}

func (p Part) splitABI() string {
	_, config := p.splitName()
	return splitABIs[config]
}

func (p Part) abis() []string {
	if abi := p.splitABI(); abi != "" {
		return []string{abi}
	}
	return p.Package.ABIs
}

// densityDistance is lowest for the part that suits the display best. Android prefers scaling a picture down to scaling it up.
func (p Part) densityDistance(device Device) int {
	_, config := p.splitName()
	density := densities[config]
	if p.Package.Split == "" { // as in "standalones/standalone-x86_hdpi.apk"
		name := strings.TrimSuffix(p.entryName, ".apk")
		density = densities[name[strings.LastIndexAny(name, "-_")+1:]]
	}
	switch {
	case density == 0 || device.Density == 0:
		return 0
	case density < device.Density:
		return math.MaxInt16 + device.Density - density
	}
	return density - device.Density
}
